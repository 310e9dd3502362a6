"""Finding a target by its name or its file: among the presets, and among those that installed packages add."""

import os
from functools import cache
from pathlib import Path

from ftc.architectures.color.target import COLOR
from ftc.architectures.concatenated.target import CONCAT49, CONCAT105
from ftc.architectures.parity.target import PARITY
from ftc.architectures.qldpc.target import BB, LACROSS
from ftc.architectures.reed_solomon.target import REED_SOLOMON
from ftc.architectures.surface.target import SURFACE
from ftc.architectures.surgery.target import SURGERY
from ftc.errors import FtcError, Location, suggest
from ftc.files import read_source
from ftc.targets.target import Target
from ftc.targets.target_file import read_target_file

ENTRY_POINT_GROUP = "ftc.architectures"
PRESETS: dict[str, Target] = {
    target.name: target for target in (SURFACE, LACROSS, BB, PARITY, SURGERY, COLOR, CONCAT49, CONCAT105, REED_SOLOMON)
}


def plug_in_names() -> list[str]:
    """The targets that installed packages add. None is loaded, and none can replace a preset."""
    from importlib.metadata import entry_points

    return sorted(entry_points(group=ENTRY_POINT_GROUP).names - {*PRESETS, "auto", "all"})


@cache
def _load_plug_in(name: str) -> Target:
    from importlib.metadata import entry_points

    entry = entry_points(group=ENTRY_POINT_GROUP)[name]
    remedy = f"Mend or uninstall the package that gives {entry.value}."
    try:
        target = entry.load()
    except Exception as error:
        raise FtcError(f"the plug-in for target '{name}' cannot be loaded: {error!r}", remedy) from error
    if not isinstance(target, Target) or target.name != name:
        raise FtcError(f"the plug-in for target '{name}' is not an ftc.extend.Target of that name", remedy)
    return target


def named_target(name: str, where: Location | None = None) -> Target:
    """A preset, or the target of a plug-in."""
    if name in PRESETS:
        return PRESETS[name]
    if name in plug_in_names():
        return _load_plug_in(name)
    names = [*PRESETS, *plug_in_names()]
    if where:
        raise FtcError(f"there is no preset '{name}'", suggest(name, names, f"Choose {', '.join(names)}."), where)
    known = f"Choose {', '.join(names)}, auto, or a .toml file."
    raise FtcError(f"there is no target '{name}'", suggest(name, names, known))


def find_target(name: str | os.PathLike[str], *, reads_calibration: bool = True) -> Target:
    """The target that a name or a file means."""
    if isinstance(name, os.PathLike) or str(name).lower().endswith(".toml"):
        return read_target_file(read_source(Path(name)), named_target, reads_calibration=reads_calibration)
    return named_target(str(name))
