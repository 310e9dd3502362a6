"""`ftc calibrate`: samples small circuits on a target, fits its error model to them, and writes both as JSON."""

from pathlib import Path
from typing import Annotated

import typer

from ftc.cli import options
from ftc.cli.terminal import print_table, progress_bars
from ftc.errors import FtcError

# More than a circuit reaches, so that its sampling ends on errors or on time.
_MOST_SHOTS = 10**9


def calibrate_command(
    target: Annotated[
        str, typer.Option("--target", "-t", metavar="TARGET", help="A name from `ftc targets`, or a .toml file.")
    ] = "surface",
    distance: Annotated[
        list[str] | None, typer.Option("--distance", "-d", metavar="D,...", help="The default depends on the target.")
    ] = None,
    noise: Annotated[
        list[str] | None, typer.Option(metavar="MODEL,...", help="Models to sample besides the hardware's own.")
    ] = None,
    max_errors: Annotated[int, typer.Option(metavar="N", help="Stop a circuit at this many errors.")] = 100,
    max_seconds: Annotated[float, typer.Option(metavar="S", help="Or after this long, summed over cores.")] = 3,
    csv: options.Csv = None,
    workers: Annotated[int, typer.Option(metavar="N", help="Processes on this machine.")] = 1,
    output: Annotated[Path, typer.Option("--output", "-o", metavar="PATH", help="Where to write.")] = Path(
        "calibration.json"
    ),
) -> None:
    """Sample a target's gadgets, and fit its error model.

    To use the result, name it in the target file: calibration = "calibration.json".
    """
    from ftc.architectures.registry import find_target
    from ftc.files import write_files
    from ftc.simulation.calibration import calibrate, calibration_cases
    from ftc.simulation.tally import Limits

    if target in ("auto", "all"):
        raise FtcError("a calibration is for one target", "Give its name or its file.")
    # A target file may already name the calibration that this run is to make.
    chosen = find_target(target, reads_calibration=False)
    distances = [options.whole_number(text, "a distance") for text in options.items(distance)]
    circuits = calibration_cases(chosen, distances, options.noise_models(noise or []))
    with progress_bars():
        calibration = calibrate(chosen, circuits, Limits(_MOST_SHOTS, max_errors, max_seconds), csv, workers)
    write_files({output: [calibration.text()]})
    rows = [(name, f"{fit.prefactor:.3g}", f"{fit.threshold:.3g}") for name, fit in calibration.laws.items()]
    title = f"{chosen.name}, fitted to {len(calibration.samples)} circuits with a scatter of {calibration.scatter:.0%}"
    print_table(title, [("Fit", "Prefactor", "Threshold"), *rows], dim_from=None)
    print(f"Wrote {output}")
