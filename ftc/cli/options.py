"""The arguments that several subcommands share."""

import math
import os
import re
import sys
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ftc.errors import FtcError

if TYPE_CHECKING:
    from ftc.frontend.effort import Purpose
    from ftc.logical.program import Program

File = Annotated[
    str,
    typer.Argument(
        metavar="FILE",
        help="A .lc, OpenQASM, QIR or stim file, logical counts as .json to estimate, or - for standard input.",
    ),
]
Target = Annotated[
    str,
    typer.Option("--target", "-t", metavar="TARGET", help="A name from `ftc targets`, auto, or a .toml file."),
]
Distance = Annotated[
    int | None,
    typer.Option("--distance", "-d", metavar="D", help="Use the smallest code of at least this circuit distance."),
]
ErrorBudget = Annotated[
    float | None,
    typer.Option("--error-budget", metavar="E", help="Use the cheapest design whose estimated error is at most this."),
]
Level = Annotated[
    int,
    typer.Option(
        "-O", metavar="0|1|2", help="0 carries out every gate; 1 keeps the unitary; 2 keeps only the outputs."
    ),
]
Effort = Annotated[
    int,
    typer.Option(metavar="N", help="The planner's search: 0 is heuristics alone, and more tries more variants."),
]
Minimize = Annotated[
    str,
    typer.Option(metavar="WHAT", help="What the design minimises: volume (qubits times time), qubits or time."),
]
Noise = Annotated[
    str,
    typer.Option(
        "--noise",
        metavar="MODEL",
        help="none, hardware, scaled:F, uniform:P, si1000:P, biased:P:ETA or linked:P:RATIO.",
    ),
]
Magic = Annotated[
    str,
    typer.Option(
        "--magic",
        metavar="SOURCE",
        help="inject, cultivate, distill, unfolded, switch or auto; "
        "or cultivate-3, cultivate-quick, cultivate-5, 15-to-1, 8t-to-ccz.",
    ),
]
MaxQubits = Annotated[str | None, typer.Option(metavar="N", help="The most physical qubits, such as 1e6.")]
MaxRuntime = Annotated[str | None, typer.Option(metavar="TIME", help="The longest runtime, such as 30s, 5min or 2h.")]
Decoder = Annotated[
    str,
    typer.Option(
        "--decoder",
        metavar="NAME",
        help="auto, observable-matching, relay-bp, bposd, bplsd, tesseract, one of sinter's, or module:name.",
    ),
]
Modules = Annotated[int, typer.Option("--modules", metavar="N", help="Spread the blocks evenly over N modules.")]
Csv = Annotated[Path | None, typer.Option(metavar="PATH", help="Append to this sinter CSV, and resume from it.")]
Synthesis = Annotated[
    str, typer.Option(metavar="METHOD", help="gridsynth, or mixed-fallback, which takes a third of the T gates.")
]
SynthesisError = Annotated[
    float | None,
    typer.Option(metavar="E", help="The error of all approximated rotations together: 1e-3, or a share of the budget."),
]
Grid = Annotated[str | None, typer.Option(metavar="WxH", help="The largest layout allowed, in tiles, such as 8x6.")]
Limits = Annotated[
    list[str] | None,
    typer.Option("--limit", metavar="NAME=N", help="Lift a limit that an error names. It may be repeated."),
]
Constants = Annotated[
    list[str] | None,
    typer.Option("--const", metavar="NAME=N", help="Set a constant of an .lc program. It may be repeated."),
]


def parse_constants(texts: list[str] | None) -> dict[str, int | float]:
    from ftc.frontend.expressions import literal

    constants = {}
    for text in texts or ():
        name, _, value = text.partition("=")
        try:
            constants[name] = number = -literal(value[1:]) if value.startswith("-") else literal(value)
            if isinstance(number, float) and not math.isfinite(number):
                raise ValueError
        except ValueError:
            raise FtcError(f"'{text}' does not set a constant", "Write a name and a number, such as n=2048.") from None
    return constants


def parse_grid(text: str | None) -> tuple[int, int] | None:
    if text is None:
        return None
    if not (match := re.fullmatch(r"\s*([0-9]{1,9})\s*[xX×]\s*([0-9]{1,9})\s*", text)):
        raise FtcError(f"'{text}' is not a grid", "Write its width and height in tiles, such as 8x6.")
    return int(match[1]), int(match[2])


def parse_limits(texts: list[str] | None) -> dict[str, int]:
    limits = {}
    for text in texts or ():
        name, _, value = text.partition("=")
        try:
            limits[name.replace("-", "_")] = int(float(value))
        except (ValueError, OverflowError):
            raise FtcError(f"'{text}' is not a limit", "Write a name and a number, such as operations=1e7.") from None
    return limits


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def items(values: list[str] | None) -> list[str]:
    """The values of an option that may be repeated, or hold a comma-separated list."""
    return [item.strip() for value in values or () for item in value.split(",") if item.strip()]


def whole_number(text: str, what: str) -> int:
    """Parse a whole number, which may be written as 1e6. `what` names it in the error."""
    try:
        if float(text) == int(float(text)):
            return int(float(text))
    except (ValueError, OverflowError):
        pass
    raise FtcError(f"'{text}' is not a whole number, as {what} must be", "Write it like 5, 1000 or 1e6.")


def noise_models(values: list[str]) -> list[str]:
    """Expand lists of noise models: `biased:1e-3,2e-3:100` is two models, and so is `hardware,uniform:1e-3`."""
    models = (model.split(":") for value in values for model in re.split(r",\s*(?=[A-Za-z])", value))
    return [":".join(fields) for model in models for fields in product(*(field.split(",") for field in model))]


def parse_qubits(text: str | None) -> int | None:
    return None if text is None else whole_number(text, "a number of qubits")


def parse_seconds(text: str | None) -> float | None:
    if text is None:
        return None
    units = {"us": 1e-6, "ms": 1e-3, "": 1, "s": 1, "min": 60, "h": 3600, "d": 86_400, "y": 86_400 * 365.25}
    number, unit = re.findall(r"(?s)\A(.*?)\s*([a-z]*)\Z", text.strip())[0]
    try:
        return float(number) * units[unit]
    except (KeyError, ValueError):
        raise FtcError(f"'{text}' is not a time", "Write seconds, or add a unit: us, ms, s, min, h, d or y.") from None


def read_program(
    file: str, limits: dict[str, int], purpose: "Purpose" = "compile", constants: list[str] | None = None
) -> "Program":
    from ftc.files import read_stream
    from ftc.frontend.loading import load_for, read_data
    from ftc.limits import lifted

    values = parse_constants(constants)
    with lifted(limits):
        if file == "-":
            return read_data("<stdin>", read_stream("<stdin>", sys.stdin.buffer), Path(), purpose, values)
        return load_for(purpose, Path(file), values)
