"""The library's functions. `ftc` exports them."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from ftc.design.options import Options
from ftc.errors import FtcError
from ftc.formats.estimate import Estimate
from ftc.frontend.loading import load_for
from ftc.limits import lifted
from ftc.pipeline import compile_program
from ftc.result import Result
from ftc.verification.proof import Proof, prove
from ftc.verification.stored import Output, read_output

if TYPE_CHECKING:
    import sinter

    from ftc.simulation.counts import Counts
    from ftc.simulation.rates import Rate

Text = str | os.PathLike[str]


def _output(result: Result | Text) -> Output:
    return result._output if isinstance(result, Result) else read_output(Path(result))


def compile(
    program: object,
    target: Text = "surface",
    *,
    distance: int | None = None,
    error_budget: float | None = None,
    level: int = 1,
    effort: int = 1,
    minimize: str = "volume",
    noise: str | None = None,
    magic: str = "auto",
    branch: str | None = None,
    modules: int = 1,
    synthesis_error: float | None = None,
    grid: tuple[int, int] | None = None,
    max_qubits: int | None = None,
    max_runtime_s: float | None = None,
    synthesis: str = "gridsynth",
    limits: Mapping[str, int] | None = None,
) -> Result:
    """Compile a program to a fault-tolerant physical circuit.

    Args:
        program: A `Program`, or anything that `load` takes.
        target: A preset's or plug-in's name, the path of a target file, or "auto" for the least qubits times time.
        distance: The least circuit distance. The default is the target's smallest.
        error_budget: In place of a distance: the largest chance of failure. The cheapest design within it is taken.
        level: The optimisation level. 0 keeps every gate, 1 the unitary, and 2 the distribution of the outputs.
        effort: How long the planner searches. 0 is heuristics alone, and more tries more variants, with CP-SAT.
        minimize: What the design minimises: "volume", which is qubits times time, "qubits" or "time".
        noise: A noise model such as "uniform:1e-3" or "none". The default is the hardware's.
        magic: The source of magic states: "auto", "inject", "cultivate", "distill", or another that the target lists.
        branch: The outcome of each decision that the circuit assumes, such as "010". The default is seeded.
        modules: The number of linked modules to spread the blocks over.
        synthesis_error: The error of all approximated rotations together. The default is 1e-3, or part of the budget.
        grid: The largest width and height of the layout, in tiles.
        max_qubits: The most physical qubits that the design may have.
        max_runtime_s: The longest that it may run, in seconds.
        synthesis: "gridsynth", or "mixed-fallback", which takes a third of the T gates and now and then repeats them.
        limits: Limits on the size of the program and the circuit to change, by name.

    Raises:
        FtcError: If the program or an argument is bad, or no design meets the request.

    >>> compile("qubit q; bit c; h q; measure q -> c", distance=3).circuit.num_qubits
    17
    """
    options = Options(
        target,
        distance,
        error_budget,
        level,
        noise,
        magic,
        modules,
        synthesis_error,
        grid,
        max_qubits,
        max_runtime_s,
        synthesis,
        effort=effort,
        minimize=minimize,
    )
    with lifted(limits):
        return Result(compile_program(load_for("compile", program), options), branch)


def estimate(
    program: object,
    target: Text = "surface",
    *,
    distance: int | None = None,
    error_budget: float | None = None,
    level: int = 1,
    effort: int = 1,
    minimize: str = "volume",
    noise: str | None = None,
    magic: str = "auto",
    modules: int = 1,
    synthesis_error: float | None = None,
    grid: tuple[int, int] | None = None,
    max_qubits: int | None = None,
    max_runtime_s: float | None = None,
    synthesis: str = "gridsynth",
    limits: Mapping[str, int] | None = None,
) -> Estimate:
    """What a program costs on a target. No circuit is built, and no long loop is unrolled.

    The arguments are those of `compile`. With the same ones, both give the same design. The program may also be a
    dict of logical counts, such as `{"numQubits": 100, "tCount": 10**6}`.

    >>> estimate("qubit q; bit c; repeat 10**9 { idle q }; measure q -> c", distance=5).rounds
    1000000001
    """
    options = Options(
        target,
        distance,
        error_budget,
        level,
        noise,
        magic,
        modules,
        synthesis_error,
        grid,
        max_qubits,
        max_runtime_s,
        synthesis,
        may_sample=True,
        effort=effort,
        minimize=minimize,
    )
    with lifted(limits):
        return compile_program(load_for("estimate", program), options).estimate


def verify(result: Result | Text, *, effort: float = 1.0) -> Proof:
    """Prove that a result, or a directory that one was saved to, does what its program says.

    Args:
        result: What `compile` returned, or the path of the directory.
        effort: Scales the search for the circuit's distance. 0 skips that search.

    Raises:
        VerificationError: If any claim fails.

    >>> verify(compile("qubit q; bit c; idle q; measure q -> c", distance=3)).distance_at_least
    3
    """
    return prove(_output(result), effort)


def simulate(
    result: Result | Text,
    shots: int = 10_000,
    *,
    max_errors: int | None = None,
    max_seconds: float | None = None,
    decoder: "str | sinter.Decoder" = "auto",
    csv: Text | None = None,
    workers: int = 1,
    cluster: str | None = None,
    method: str = "sampling",
) -> "Rate":
    """Sample and decode a result, or a directory that one was saved to, until a limit is met.

    Rejected magic states are made again, so no shot is dropped, and each decision is decoded by its deadline.

    Args:
        result: What `compile` returned, or the path of the directory.
        shots: The most shots to take.
        max_errors: Stop after so many logical errors.
        max_seconds: Stop after so many seconds of sampling.
        decoder: The name of a decoder, "auto" to choose one that suits the circuit, or a `sinter.Decoder`.
        csv: A file of sinter statistics. Its shots count towards the limits, and the new ones are added to it.
        workers: The number of processes. With more than one, a script needs an `if __name__ == "__main__":` guard.
        cluster: The address of a cluster to sample on, as docs/simulation.md describes.
        method: "sampling" or, for a rate that is too low for that, "importance" or "splitting". Those need a circuit
            with no decisions or retries, and the first, which is much quicker, also needs a decoder that matches.

    >>> memory = compile("qubit q; bit c; idle q; measure q -> c", distance=3, noise="uniform:1e-2")
    >>> 0.01 < simulate(memory, shots=2000).error_rate < 0.3
    True
    """
    # The decoding libraries take a second to import, which compiling should not pay.
    from ftc.simulation.points import point_of
    from ftc.simulation.sweep import sweep
    from ftc.simulation.tally import Limits

    limits = Limits(shots, max_errors, max_seconds)
    source = result if isinstance(result, Result) else _output(result)
    return sweep([point_of(source, decoder)], limits, csv=csv, workers=workers, cluster=cluster, method=method)[0]


def run(
    result: Result, shots: int = 1000, *, decoder: "str | sinter.Decoder" = "auto", seed: int | None = None
) -> "Counts":
    """The program's decoded outputs, from its physical circuits, with real T gates and over all branches.

    Args:
        result: What `compile` returned, whichever branch it holds.
        shots: The number of runs.
        decoder: As for `simulate`.
        seed: Makes the counts repeat.

    >>> run(compile("qubit q[2]; bit c[2]; x q[1]; measure q -> c", noise="none"), shots=5)
    {'10': 5}
    """
    from ftc.simulation.counts import Runner

    if not isinstance(result, Result):
        raise FtcError(f"cannot run a {type(result).__name__}", "Give what ftc.compile returns.")
    if not isinstance(shots, int) or shots < 1:
        raise FtcError(f"{shots!r} is not a number of shots", "Give a whole number of at least 1.")
    if seed is not None and seed < 0:
        raise FtcError(f"{seed} is not a seed", "Give a whole number of at least 0.")
    return Runner(result._compilation, decoder, seed).counts(shots)
