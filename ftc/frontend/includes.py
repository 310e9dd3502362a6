"""OpenQASM's `include`."""

import os
from collections.abc import Callable
from pathlib import Path

from ftc.errors import FtcError, Location, Source
from ftc.files import read_source
from ftc.frontend.builder import Builder
from ftc.limits import exceeded, limit
from ftc.logical.statements import Statement

_BUILT_IN = ("qelib1.inc", "stdgates.inc")


class Includes:
    def __init__(self, builder: Builder) -> None:
        self._builder = builder
        self._open: list[Path] = []

    def read(
        self, name: str, folder: Path, where: Location, reader: Callable[[Source, Path], list[Statement]]
    ) -> list[Statement]:
        if name in _BUILT_IN:
            return []
        path = folder / name
        if not os.path.isfile(path):
            raise FtcError(f"cannot find the included file '{name}'", f"It is looked for in {folder}.", where)
        if path.resolve() in self._open:
            raise FtcError(f"'{name}' includes itself", "Remove the include.", where)
        if len(self._open) >= limit("include_depth"):
            raise exceeded("include_depth", "includes are nested too deeply", where)
        self._builder.spend(where, 1000)
        self._open.append(path.resolve())
        body = reader(read_source(path, where), path.parent)
        self._open.pop()
        return body
