"""Results of slow searches, kept on disk. A file that is missing, damaged or unwritable only costs the search."""

import hashlib
import json
import os
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from ftc.errors import FtcError
from ftc.files import write_files

# The same searches, for the preset codes. benchmarks/preset_searches.py makes them.
SHIPPED = Path(__file__).parent / "searches"


def _digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value).encode()).hexdigest()


def _folder() -> Path:
    if folder := os.environ.get("FTC_CACHE"):
        return Path(folder)
    return Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")) / "ftc"


def remembered(search: str, inputs: Any, run: Callable[[], Any]) -> Any:
    """The cached result of `run` for these `inputs`, as JSON reads it back. `search` names the method and version."""
    name = f"{search}-{_digest(inputs)[:32]}.json"
    for path in (SHIPPED / name, _folder() / name):
        with suppress(OSError, ValueError, TypeError):
            digest, result = json.loads(path.read_bytes())
            if digest == _digest([inputs, result]):
                return result
    result = json.loads(json.dumps(run()))
    with suppress(FtcError, OSError):
        write_files({_folder() / name: [json.dumps([_digest([inputs, result]), result])]})
    return result
