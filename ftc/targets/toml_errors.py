"""Errors that point at the line and column of a key in a TOML file."""

import re
from collections.abc import Mapping

from pydantic import BaseModel, ValidationError

from ftc.errors import FtcError, Location, Source, suggest

_ROW = re.compile(r"""#.*|(\[[^\[\]]*\]|"[^"]*"|'[^']*')""")


def key_location(source: Source, key: str, row: int | None = None) -> Location:
    """The location of a key, or of one `row` of the array that it holds."""
    match = re.search(rf"^[^#\n]*?\b({re.escape(key)})[\"']?\s*[=\]](\s*\[)?", source.text, re.MULTILINE)
    if not match:
        return Location(source, 1)
    rows = [] if row is None else [m.start() for m in _ROW.finditer(source.text, match.end()) if m[1]][row:]
    start = rows[0] if rows else match.start(1)
    return Location(source, source.text.count("\n", 0, start) + 1, start - source.text.rfind("\n", 0, start))


def refusal(source: Source, error: ValidationError, model: type[BaseModel], remedies: Mapping[str, str]) -> FtcError:
    """Turn pydantic's complaint about a TOML table into an error at its key. An unknown key is reported first."""
    fault = max(error.errors(), key=lambda fault: fault["type"] == "extra_forbidden")
    key = str(fault["loc"][0])
    where = key_location(source, key)
    if fault["type"] == "extra_forbidden":
        known = f"The keys here are {', '.join(model.model_fields)}."
        return FtcError(f"unknown key '{key}'", suggest(key, model.model_fields, known), where)
    remedy = remedies.get(key, f"{fault['msg']}.")
    if fault["type"] == "missing":
        return FtcError("the file names no preset" if key == "base" else f"'{key}' is missing", remedy, where)
    return FtcError(f"'{key}' has a value that cannot be used", remedy, where)
