"""The stages in order, on one target or on each of several."""

from collections.abc import Mapping

from ftc.architectures.registry import find_targets
from ftc.design.estimate import estimate_of
from ftc.design.options import Options
from ftc.design.search import Search
from ftc.errors import FtcError
from ftc.hardware.network import Network
from ftc.hardware.noise import parse_noise
from ftc.limits import current_limits
from ftc.logical.outputs import with_final_measurements
from ftc.logical.program import Program, operations
from ftc.result import Compilation
from ftc.targets.target import Target


def compile_on_each(program: Program, options: Options) -> dict[str, Compilation | FtcError]:
    """By the name of each target meant: the result, or why there is none."""
    if not program.num_qubits:
        raise FtcError(f"{program.name} declares no qubits", "Declare some, with `qubit` in .lc or `qreg` in OpenQASM.")
    notices = list(program.notices)
    measures = any(op.name == "measure" for op in operations(program.body))
    if not measures or not program.num_outputs:
        program = with_final_measurements(program)
        reason = "has no output bits" if measures else "measures nothing"
        register = program.output_registers[-1].name
        notices.append(f"The program {reason}, so its qubits are measured at the end, into '{register}'.")
    found: dict[str, Compilation | FtcError] = {}
    for target in find_targets(options.target):
        try:
            found[target.name] = compile_for(program, target, options, notices)
        except FtcError as refusal:
            found[target.name] = refusal
    return found


def compile_program(program: Program, options: Options) -> Compilation:
    if options.target == "all":
        raise FtcError("only `ftc estimate` takes all targets at once", "Choose one target, or auto.")
    return cheapest(compile_on_each(program, options))


def cheapest(found: Mapping[str, Compilation | FtcError]) -> Compilation:
    """In qubits times time."""
    if made := [own for own in found.values() if isinstance(own, Compilation)]:
        return min(made, key=lambda own: own.estimate.physical_qubits * own.estimate.expected_runtime_s)
    raise next(own for own in found.values() if isinstance(own, FtcError))


def compile_for(program: Program, target: Target, options: Options, notices: list[str]) -> Compilation:
    """With a budget, code switching is one more source for `auto` to try."""
    if target.switched and options.magic == "switch":
        return _compile(program, target.switched(target), options, notices)
    if not (target.switched and options.magic == "auto" and options.error_budget):
        return _compile(program, target, options, notices)
    found: dict[str, Compilation | FtcError] = {}
    for name, own in (("plain", target), ("switched", target.switched(target))):
        try:
            found[name] = made = _compile(program, own, options, notices)
            if not made.estimate.t_count:
                break
        except FtcError as refusal:
            found[name] = refusal
    return cheapest(found)


def _compile(program: Program, target: Target, options: Options, notices: list[str]) -> Compilation:
    if options.modules > 1 or target.network:
        count = {"count": options.modules} if options.modules > 1 else {}
        target = target.in_modules((target.network or Network()).model_copy(update=count))
    own = target.noise()
    noise = parse_noise(options.noise, own)
    # A noiseless circuit is for inspection. Its estimate is still that of the machine.
    best, frontier = Search(program, target, options, own if noise.name == "none" else noise).run()
    estimate, timeline = estimate_of(best, frontier, options, notices), best.profile.timeline
    return Compilation(
        program, best.family.prepared, timeline, estimate, noise, options.level, current_limits(), best.factory_region
    )
