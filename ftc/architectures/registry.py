"""Finding a target by its name or its file."""

import os
from pathlib import Path

from ftc.architectures.color.target import COLOR
from ftc.architectures.concatenated.target import CONCAT49, CONCAT105
from ftc.architectures.parity.target import PARITY
from ftc.architectures.qldpc.bicycle import BB
from ftc.architectures.qldpc.lacross import LACROSS
from ftc.architectures.reed_solomon.target import REED_SOLOMON
from ftc.architectures.surface.target import SURFACE
from ftc.architectures.surgery.target import SURGERY
from ftc.errors import FtcError, suggest
from ftc.files import read_source
from ftc.targets.target import Target
from ftc.targets.target_file import read_target_file

PRESETS = {
    target.name: target for target in (SURFACE, LACROSS, BB, PARITY, SURGERY, COLOR, CONCAT49, CONCAT105, REED_SOLOMON)
}


def find_targets(name: str | os.PathLike[str], *, reads_calibration: bool = True) -> list[Target]:
    """The target meant, or for `auto` and `all` those to choose from."""
    if name in ("auto", "all"):
        return list(PRESETS.values())
    if isinstance(name, os.PathLike) or str(name).lower().endswith(".toml"):
        return [read_target_file(read_source(Path(name)), PRESETS, reads_calibration=reads_calibration)]
    if name not in PRESETS:
        known = f"Choose {', '.join(PRESETS)}, auto, or a .toml file."
        raise FtcError(f"there is no target '{name}'", suggest(str(name), PRESETS, known))
    return [PRESETS[name]]
