"""`ftc verify`."""

from pathlib import Path
from typing import Annotated

import typer

import ftc
from ftc.cli.terminal import print_table, progress_bars


def verify_command(
    directory: Annotated[Path, typer.Argument(metavar="DIR", help="A directory that `ftc compile` wrote.")],
    effort: Annotated[float, typer.Option(metavar="X", help="Scale the search for the distance. 0 skips it.")] = 1.0,
) -> None:
    """Prove a compiled circuit correct, and report its distance."""
    with progress_bars():
        proof = ftc.verify(directory, effort=effort)
    skipped = f" in part; skipped: {', and '.join(proof.skipped)}" if proof.skipped else ""
    print_table(f"{directory} is verified{skipped}", proof.checks.items())
