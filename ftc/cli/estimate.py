"""`ftc estimate`."""

from collections.abc import Mapping
from concurrent.futures import BrokenExecutor
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ftc.cli import options
from ftc.cli.terminal import notify, print_table, progress_bars
from ftc.errors import FtcError
from ftc.progress import track

if TYPE_CHECKING:
    from ftc.design.options import Options
    from ftc.formats.estimate import Estimate
    from ftc.logical.program import Program

    Found = dict[str, Estimate | FtcError]

# The report and the JSON have all subroutines.
_LEAST_SHARE = 0.02
_MOST_SUBROUTINES = 20


def _causes(found: Mapping[str, object]) -> dict[str, str]:
    return {name: error.cause for name, error in found.items() if isinstance(error, FtcError)}


def _on_all(program: "Program", request: "Options") -> "Found":
    from ftc.pipeline import estimates_on_all, target_names

    # The workers are forked before the progress bars start their thread.
    pending = estimates_on_all(program, request)
    with progress_bars():
        try:
            found = dict(track(pending, "Targets", len(target_names())))
        except BrokenExecutor:
            cause = "a target's process was killed, perhaps for want of memory"
            raise FtcError(cause, "Estimate one target at a time.") from None
    refusals = [each for each in found.values() if isinstance(each, FtcError)]
    if len(refusals) == len(found):
        raise refusals[0]
    return found


def _in_this_process(program: "Program", request: "Options", html: Path | None) -> "Found":
    """The estimates, and any report. That is drawn from the schedules, which cannot leave a worker."""
    from ftc.files import write_files
    from ftc.pipeline import cheapest, compile_on_each, costs_against_noise
    from ftc.report.page import report_page

    with progress_bars():
        found = compile_on_each(program, request)
        best = cheapest(found, request.minimize)
        if request.target != "all":
            found = {best.estimate.target: best}
        if html:
            curves = costs_against_noise(program, request) if request.target == "all" else {}
            subjects = [each.subject for each in found.values() if not isinstance(each, FtcError)]
            write_files({html: [report_page(subjects, _causes(found), curves)]})
    return {name: each if isinstance(each, FtcError) else each.estimate for name, each in found.items()}


def estimate_command(
    file: options.File,
    target: Annotated[
        str,
        typer.Option("--target", "-t", metavar="TARGET", help="A name from `ftc targets`, auto, all, or a .toml file."),
    ] = "surface",
    distance: options.Distance = None,
    error_budget: options.ErrorBudget = None,
    level: options.Level = 1,
    effort: options.Effort = 1,
    minimize: options.Minimize = "volume",
    noise: options.Noise = "hardware",
    magic: options.Magic = "auto",
    modules: options.Modules = 1,
    synthesis_error: options.SynthesisError = None,
    synthesis: options.Synthesis = "gridsynth",
    grid: options.Grid = None,
    max_qubits: options.MaxQubits = None,
    max_runtime: options.MaxRuntime = None,
    limit: options.Limits = None,
    const: options.Constants = None,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print estimate.json; for all targets, a list of them.")
    ] = False,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print CSV, with a line for each target.")] = False,
    html: Annotated[Path | None, typer.Option(metavar="PATH", help="Also write the report to this file.")] = None,
) -> None:
    """Estimate a program's qubits, time and error.

    No circuit is built. With neither a distance nor an error budget, the target's smallest code is used.
    """
    from ftc.design.options import Options
    from ftc.formats.summary import comparison_rows, csv_text, frontier_rows, headline, module_rows, subroutine_rows
    from ftc.limits import lifted

    if as_json and as_csv:
        raise FtcError("both --json and --csv were given", "Choose one.")
    bounds = options.parse_grid(grid), options.parse_qubits(max_qubits), options.parse_seconds(max_runtime)
    settings = (target, distance, error_budget, level, noise, magic, modules, synthesis_error)
    request = Options(*settings, *bounds, synthesis, may_sample=True, effort=effort, minimize=minimize)
    program = options.read_program(file, limits := options.parse_limits(limit), "estimate", const)
    with lifted(limits):
        found = _on_all(program, request) if target == "all" and not html else _in_this_process(program, request, html)
    estimates = [each for each in found.values() if not isinstance(each, FtcError)]
    refusals = _causes(found)
    notify(dict.fromkeys(notice for estimate in estimates for notice in estimate.notices))
    if as_json or as_csv:
        notify(f"{name}: {cause}" for name, cause in refusals.items())
        text = ",\n".join(estimate.model_dump_json(indent=2) for estimate in estimates)
        text = f"[{text}]\n" if target == "all" else f"{text}\n"
        print(csv_text(estimates) if as_csv else text, end="")
    elif target == "all":
        print_table(f"{estimates[0].program} on each target", comparison_rows(estimates), dim_from=9)
        if refusals:
            print_table("No design", refusals.items())
    else:
        (estimate,) = estimates
        print_table(f"{estimate.program} on {estimate.target}", headline(estimate))
        if estimate.modules:
            print_table("Modules", module_rows(estimate), dim_from=None)
        if (rows := subroutine_rows(estimate, _LEAST_SHARE))[1:]:
            print_table("Time by subroutine", rows[: 1 + _MOST_SUBROUTINES], dim_from=None)
        if len(estimate.frontier) > 1:
            print_table("Frontier of qubits against time", frontier_rows(estimate), dim_from=5)
