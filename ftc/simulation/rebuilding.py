"""Compiling a stored program again, since a run with retries is timed differently from the stored circuit."""

from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from ftc.design.options import Options
from ftc.errors import FtcError
from ftc.limits import lifted
from ftc.pipeline import compile_program
from ftc.result import Compilation, Result
from ftc.verification.stored import Output, stored_program


def rebuilt(output: Output) -> Compilation | None:
    """The compilation that gave these files, or None if this ftc does not give the same circuit again."""
    circuit, schedule, estimate, _ = output
    if not schedule.request:
        return None
    asked: dict[str, Any] = dict(schedule.request.options)
    try:
        with TemporaryDirectory() as folder, lifted(asked.pop("limits", None)):
            if (text := schedule.request.target_file) is not None:
                asked["target"] = Path(folder, "target.toml")
                asked["target"].write_text(text, "utf-8")
            program = replace(stored_program(schedule.program), name=estimate.program)
            compilation = compile_program(program, Options(**asked))
        branch = "".join(str(decision.assumed) for decision in schedule.decisions)
        return compilation if Result(compilation, branch).circuit == circuit else None
    except (FtcError, TypeError):
        return None
