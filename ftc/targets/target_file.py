"""Reads a target file: a `.toml` that overrides a preset's hardware parameters, grid, modules and code."""

import re
import tomllib
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from ftc.errors import FtcError, Location, Source
from ftc.files import not_text, read_source
from ftc.formats.calibration import Calibration
from ftc.hardware.machine import Machine
from ftc.hardware.network import Network
from ftc.targets.target import Target
from ftc.targets.toml_errors import key_location, refusal

# A side of the grid and a coordinate on it, in tiles.
_Side = Annotated[int, Field(gt=0, le=100_000, strict=True)]
_Coordinate = Annotated[int, Field(ge=0, lt=100_000, strict=True)]
# What an error message advises, by the key that is wrong.
_REMEDIES = {
    "dead": "Write dead = [[x, y], ...], counted from 0.",
    "base": 'Add a line such as: base = "surface"',
    "grid": "Write grid = [width, height], in whole tiles.",
}


class _TargetFile(BaseModel):
    """The top-level keys of a target file."""

    model_config = ConfigDict(extra="forbid")

    format: Literal[1] = 1
    base: str
    name: str | None = None
    grid: tuple[_Side, _Side] | None = None
    dead: list[tuple[_Coordinate, _Coordinate]] = []
    hardware: dict[str, Any] = {}
    code: dict[str, Any] | None = None
    addressing: str | None = None
    calibration: str | None = None
    modules: dict[str, Any] | None = None


def _dead_tiles(file: _TargetFile, where: Location) -> frozenset[tuple[int, int]]:
    for x, y in file.dead:
        if file.grid and not (x < file.grid[0] and y < file.grid[1]):
            raise FtcError(f"the dead tile {x, y} is off the grid", "Tiles are counted from 0.", where)
    return frozenset(file.dead)


def _in_modules(target: Target, table: dict[str, Any], source: Source) -> Target:
    """The target, split into modules as the file's [modules] table says."""
    try:
        return target.in_modules(Network.model_validate(table))
    except ValidationError as error:
        raise refusal(source, error, Network, {}) from None
    except FtcError as error:
        raise FtcError(error.cause, "Remove [modules].", key_location(source, "modules")) from None


def _calibration(path: Path, base: str, where: Location | None) -> Calibration:
    """Read a calibration, which must have been made for the preset `base`."""
    remedy = "Make it with `ftc calibrate`."
    try:
        calibration = Calibration.model_validate_json(read_source(path, where).text)
    except ValidationError as error:
        fault = error.errors()[0]
        cause = f"{path} is not a calibration: {'.'.join(map(str, fault['loc'])) or 'the file'}: {fault['msg']}"
        raise FtcError(cause, remedy, where) from None
    if calibration.target != base:
        raise FtcError(f"{path} is for the gadgets of '{calibration.target}', not '{base}'", remedy, where)
    return calibration


def read_target_file(
    source: Source, named: Callable[[str, Location], Target], *, reads_calibration: bool = True
) -> Target:
    """The target that a file describes. `named` finds its `base` by name.

    `ftc calibrate` turns `reads_calibration` off, since the file may name a calibration that is yet to be made.
    """
    # U+FFFD stands for bytes that were not text. They do no harm in a comment.
    if garbled := re.search("^[^#\n]*?(\ufffd)", source.text, re.MULTILINE):
        raise not_text(source.at_offset(garbled.start(1)))
    try:
        file = _TargetFile.model_validate(tomllib.loads(source.text))
    except tomllib.TOMLDecodeError as error:
        # tomllib gives the position only in its message: "(at line 3, column 5)", or "(at end of document)".
        cause, _, position = str(error).partition(" (at ")
        line, column = map(int, re.findall(r"\d+", position) or (source.text.count("\n") + 1, 1))
        raise FtcError(f"this is not TOML: {cause}", "See docs/targets.md.", Location(source, line, column)) from None
    except (RecursionError, OverflowError):
        raise FtcError(f"{source.name} is nested too deeply", "See docs/targets.md.") from None
    except ValidationError as error:
        raise refusal(source, error, _TargetFile, _REMEDIES) from None
    preset = named(file.base, key_location(source, "base"))
    path = Path(source.name)
    try:
        parameters = preset.machine.parameters.model_validate(preset.machine.parameters.model_dump() | file.hardware)
    except ValidationError as error:
        raise refusal(source, error, type(preset.machine.parameters), {}) from None
    # An estimate cites a source for each hardware figure. For those that the file sets, that is the file.
    sources = preset.machine.sources | dict.fromkeys([*file.hardware, *(file.modules or ())], path.name)
    setting = preset.machine.setting
    setting = None if setting and setting.key in file.hardware else setting
    machine = Machine(name=preset.machine.name, parameters=parameters, sources=sources, setting=setting)
    target = replace(
        preset, name=file.name or path.stem, machine=machine, grid=file.grid, base=file.base, file_text=source.text
    )
    if file.modules is not None:
        target = _in_modules(target, file.modules, source)
    if file.dead:
        where = key_location(source, "dead")
        target = target.with_dead_tiles(_dead_tiles(file, where), where)
    if file.calibration is not None and reads_calibration:
        where = key_location(source, "calibration")
        target = replace(target, calibration=_calibration(path.parent / file.calibration, file.base, where))
    if file.code is not None:
        target = target.with_code(file.code, source)
    if file.addressing is not None:
        target = target.with_addressing(file.addressing, key_location(source, "addressing"))
    return target
