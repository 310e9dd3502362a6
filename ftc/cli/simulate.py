"""`ftc simulate`."""

from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import ftc
from ftc.cli import options
from ftc.cli.terminal import notify, print_table, progress_bars
from ftc.errors import FtcError
from ftc.formats.summary import duration
from ftc.progress import track

if TYPE_CHECKING:
    from ftc.simulation.points import Point
    from ftc.simulation.rates import Rate

_OPEN_T = "With T gates, any error that could reach the outputs through one is counted, so the rate is an upper bound."
_UNTIMED = (
    "This ftc does not compile a stored program to the same circuit, so its rejected states are made again, but the "
    "waits for them and their noise are left out. Compile it again."
)
_UNTIMED_RUNS = (
    "Factories in the program's zone run again until their checks pass, but the waits for that and their noise are "
    "left out of the rate and of the mean time."
)
_FEWEST_EFFECTIVE_ERRORS = 10
_ROUGH = (
    f"With fewer than {_FEWEST_EFFECTIVE_ERRORS} effective errors, the rate is often too low and its interval too "
    "narrow. Allow more shots or seconds."
)


def _several(*names: str, metavar: str, help: str) -> typer.models.OptionInfo:
    option: typer.models.OptionInfo = typer.Option(*names, metavar=f"{metavar},...", help=help)
    return option


def simulate_command(
    inputs: Annotated[
        list[str] | None, typer.Argument(metavar="FILE|DIR", help="Programs, or directories that `ftc compile` wrote.")
    ] = None,
    experiment: Annotated[
        list[str] | None,
        _several("--experiment", "-e", metavar="NAME", help="Built in: memory, an operation or a gadget."),
    ] = None,
    basis: Annotated[str, _several("--basis", metavar="B", help="The bases of the experiments.")] = "Z,X",
    rounds: Annotated[
        int | None,
        typer.Option(metavar="N", min=1, help="Rounds of a memory, or on each side of a gadget. The default is d."),
    ] = None,
    target: Annotated[
        list[str] | None, _several("--target", "-t", metavar="TARGET", help="The default is surface.")
    ] = None,
    distance: Annotated[
        list[str] | None, _several("--distance", "-d", metavar="D", help="The default is the smallest.")
    ] = None,
    noise: Annotated[
        list[str] | None,
        _several("--noise", metavar="MODEL", help="Such as uniform:1e-3,2e-3. The default is hardware."),
    ] = None,
    error_budget: options.ErrorBudget = None,
    level: options.Level = 1,
    effort: options.Effort = 1,
    minimize: options.Minimize = "volume",
    magic: options.Magic = "auto",
    modules: options.Modules = 1,
    limit: options.Limits = None,
    const: options.Constants = None,
    decoder: options.Decoder = "auto",
    method: Annotated[
        str, typer.Option(metavar="NAME", help="sampling; or, for rates too low for that, importance or splitting.")
    ] = "sampling",
    shots: Annotated[
        str, typer.Option("--shots", "--max-shots", metavar="N", help="Stop a point at this many shots.")
    ] = "1e6",
    max_errors: Annotated[int, typer.Option(metavar="N", min=0, help="Or at this many errors; 0 is no limit.")] = 1000,
    max_seconds: Annotated[
        float | None, typer.Option(metavar="S", help="Or after this long, summed over cores.")
    ] = None,
    csv: options.Csv = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="PATH", help="Draw the rates to a .png, .svg or .pdf file.")
    ] = None,
    workers: Annotated[
        int | None, typer.Option(metavar="N", help="Processes on this machine. The default is one a core.")
    ] = None,
    cluster: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Sample on this Dask scheduler's workers.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the rates as JSON.")] = False,
) -> None:
    """Find logical error rates, by sampling and decoding.

    Each program and experiment is run on every target, distance and noise model given. A directory is run as it is.

    \b
    ftc simulate examples/ghz.lc -d 3,5,7 --noise uniform:1e-3 --csv ghz.csv
    ftc simulate -e memory -d 3,5,7 --noise uniform:3e-3,5e-3,8e-3 --plot memory.png
    """
    from ftc.files import write_files
    from ftc.simulation.plot import draw, plot_format
    from ftc.simulation.sweep import sweep
    from ftc.simulation.tally import Limits

    limits = Limits(options.whole_number(shots, "shots"), max_errors or None, max_seconds)
    kind = plot_format(plot) if plot else ""
    directories = [Path(name) for name in inputs or () if Path(name).is_dir()]
    files = [name for name in inputs or () if not Path(name).is_dir()]
    experiments = options.items(experiment)
    if not (directories or files or experiments):
        raise FtcError("there is nothing to simulate", "Give a program, a directory, or --experiment memory.")
    if not (files or experiments) and (target or distance or error_budget or noise or modules != 1):
        raise FtcError("a directory's target, distance and noise are already fixed", "To sweep them, give its program.")
    if error_budget is not None and (distance or experiments):
        raise FtcError("an error budget sets the distance of a program", "Give no distance and no experiment with it.")
    distances = [options.whole_number(text, "a distance") for text in options.items(distance)] or [1]
    targets = options.items(target) or ["surface"]
    settings = list(product(targets, options.noise_models(noise or ["hardware"]), distances))
    lifted = options.parse_limits(limit)

    def points() -> Iterator["Point"]:
        from ftc.simulation.experiments import experiment_point
        from ftc.simulation.points import point_of
        from ftc.verification.stored import read_output

        yield from (point_of(read_output(directory), decoder) for directory in directories)
        for program, (name, model, d) in product(
            (options.read_program(file, lifted, constants=const) for file in files), settings
        ):
            result = ftc.compile(
                program,
                name,
                distance=d if error_budget is None else None,
                error_budget=error_budget,
                level=level,
                effort=effort,
                minimize=minimize,
                noise=model,
                magic=magic,
                modules=modules,
                limits=lifted,
            )
            notices.update(dict.fromkeys(result.notices))
            yield point_of(result, decoder)
        for kind, start, (name, model, d) in product(experiments, options.items([basis.upper()]), settings):
            yield experiment_point(
                kind, start, rounds, target=name, distance=d, noise=model, magic=magic, modules=modules, decoder=decoder
            )

    notices: dict[str, None] = {}
    total = len(directories) + len(settings) * (len(files) + len(experiments) * len(options.items([basis])))
    with progress_bars():
        ready = list(track(points(), "Compiling", total))
        processes = options.cores() if workers is None else workers
        rates = sweep(ready, limits, csv=csv, workers=processes, cluster=cluster, method=method)
    if any(rate.method != "sampling" and rate.errors < _FEWEST_EFFECTIVE_ERRORS for rate in rates):
        notices[_ROUGH] = None
    if any(rate.open_t_gates for rate in rates):
        notices[_OPEN_T] = None
    if any(point.task.json_metadata.get("retries") == "untimed" for point in ready):
        notices[_UNTIMED] = None
    if any("rejected_runs" in point.task.json_metadata for point in ready):
        notices[_UNTIMED_RUNS] = None
    notify(notices)
    if as_json:
        print("[" + ",\n".join(rate.model_dump_json() for rate in rates) + "]")
    else:
        _print(rates)
    if plot:
        write_files({plot: draw(rates, kind)})


def _print(rates: list["Rate"]) -> None:
    """Print a table for each family of rates, and its threshold."""
    from ftc.simulation.rates import RARE_METHODS, families, threshold

    for family, members in families(rates).items():
        method = RARE_METHODS.get(members[0].method)
        errors = "Effective errors" if method else "Errors"
        rows = [("d", "p", "Error rate", "95% interval", errors, "Shots", "Kept", "Decoder")]
        for rate in members:
            seen = "none kept" if rate.error_rate is None else f"{rate.error_rate:.2e}" if rate.errors else "none seen"
            counts = (f"{rate.errors:,}", f"{rate.shots:,}", f"{rate.kept_fraction:.1%}")
            rows.append(
                (str(rate.distance), f"{rate.p:g}", seen, f"{rate.low:.2e} to {rate.high:.2e}", *counts, rate.decoder)
            )
        print_table(f"{family} (sampled, by {method})" if method else f"{family} (sampled)", rows, dim_from=7)
        for rate in members:
            if rate.mean_runtime_s:
                print(f"  Mean time with retries at d={rate.distance}, p={rate.p:g}: {duration(rate.mean_runtime_s)}")
        if crossing := threshold(members):
            print(f"  Threshold: p = {crossing:.2g}, interpolated where the curves cross")
        elif len({rate.p for rate in members}) > 1 and len({rate.distance for rate in members}) > 1:
            print("  Threshold: the curves do not cross in this range")
