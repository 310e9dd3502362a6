"""Reading the files that `ftc compile` wrote, as untrusted input."""

import json
from collections.abc import Mapping
from itertools import accumulate
from pathlib import Path
from typing import NamedTuple, TypeVar

import stim
from pydantic import BaseModel, ValidationError

from ftc.errors import FtcError, VerificationError
from ftc.files import read_source, text_source
from ftc.formats.estimate import Estimate
from ftc.formats.schedule import Schedule
from ftc.frontend.builder import Builder
from ftc.frontend.lc import read_lc
from ftc.limits import LimitError, lifted
from ftc.logical.program import Program

M = TypeVar("M", bound=BaseModel)

_REMEDY = "Give a directory that `ftc compile` wrote."


class Output(NamedTuple):
    """The compiled files that the verifier reads. `attempts` are those of the folder factories/, by name."""

    circuit: stim.Circuit
    schedule: Schedule
    estimate: Estimate
    attempts: Mapping[str, stim.Circuit] = {}


class TooLargeToProveError(LimitError):
    """The output is too large for the verifier's limits."""


def require(holds: object, fault: str) -> None:
    """Fail the verification with the message `fault`, unless `holds`."""
    if not holds:
        raise VerificationError(fault)


def stored_program(text: str) -> Program:
    """Parse a program stored in a schedule. Its angles are not rounded, however near to a multiple of pi/4."""
    builder = Builder()
    builder.rounds_angles = False
    with lifted(None):
        return read_lc(text_source("<schedule>", text + "\n"), builder)


def _model(model: type[M], path: Path) -> M:
    try:
        data = json.loads(read_source(path, is_limited=False).text)
        if isinstance(data, dict) and isinstance(data.get("format"), int) and data["format"] > 1:
            raise FtcError(f"{path} has format {data['format']}, and this ftc reads format 1", "Upgrade ftc.")
        return model.model_validate(data)
    except json.JSONDecodeError as error:
        raise FtcError(f"{path}:{error.lineno}:{error.colno}: this is not JSON: {error.msg}", _REMEDY) from None
    except ValidationError as error:
        fault = error.errors()[0]
        raise FtcError(f"{path}: {'.'.join(map(str, fault['loc'])) or 'the file'}: {fault['msg']}", _REMEDY) from None


def _circuit(path: Path) -> stim.Circuit:
    try:
        return stim.Circuit(read_source(path, is_limited=False).text)
    except (ValueError, IndexError) as error:
        raise FtcError(f"{path} is not a stim circuit: {error}", _REMEDY) from None


def read_output(directory: Path) -> Output:
    for name in ("circuit.stim", "schedule.json", "estimate.json"):
        if not (directory / name).is_file():
            raise FtcError(f"there is no {directory / name}", _REMEDY)
    schedule = _model(Schedule, directory / "schedule.json")
    estimate = _model(Estimate, directory / "estimate.json")
    files = {path.stem: path for path in (directory / "factories").glob("*.stim")}
    attempts = {name: _circuit(path) for name, path in files.items() if name in schedule.factories}
    return Output(_circuit(directory / "circuit.stim"), schedule, estimate, attempts)


def first_ticks(schedule: Schedule) -> list[int]:
    """The first tick of each layer, and then the number of ticks."""
    return [0, *accumulate(len(layer.phases) for layer in schedule.layers)]
