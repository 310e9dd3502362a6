"""The stages in order, on one target or on each of several."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import asdict
from functools import partial

from pydantic import JsonValue

from ftc.architectures.registry import PRESETS, find_target, named_target, plug_in_names
from ftc.design.estimate import estimate_of
from ftc.design.options import Options, cost_of
from ftc.design.other_noise import noise_curve, with_noise_needed
from ftc.design.refusals import BudgetError
from ftc.design.settings import best_of_rivals
from ftc.errors import FtcError
from ftc.formats.estimate import Estimate, NoisePoint
from ftc.formats.schedule import Request
from ftc.hardware.network import Network
from ftc.hardware.noise import parse_noise
from ftc.limits import DEFAULTS, current_limits, exceeded
from ftc.logical.outputs import with_final_measurements
from ftc.logical.program import Program, not_whole
from ftc.logical.statements import operations
from ftc.processes import mapped_on_cores
from ftc.progress import track
from ftc.result import Compilation
from ftc.targets.target import Target

# For each target or source that was tried: the result, or why there is none.
Attempts = dict[str, Compilation | FtcError]


def _with_outputs(program: Program) -> tuple[Program, list[str]]:
    """The program with final measurements if it has no outputs, and the notices about how it was read."""
    if not program.num_qubits:
        raise FtcError(f"{program.name} declares no qubits", "Declare some, with `qubit` in .lc or `qreg` in OpenQASM.")
    measures = any(op.name == "measure" for op in operations(program.body))
    if measures and program.num_outputs:
        return program, list(program.notices)
    measured = with_final_measurements(program)
    reason = "has no output bits" if measures else "measures nothing"
    notice = (
        f"The program {reason}, so its qubits are measured at the end, into '{measured.output_registers[-1].name}'."
    )
    return measured, [*program.notices, notice]


def compile_on_each(program: Program, options: Options) -> Attempts:
    """Compile for the target that the options name, or for `auto` and `all` for every one."""
    if program.condensed and not options.may_sample:
        raise not_whole(program, "compile")
    program, notices = _with_outputs(program)
    if options.target not in ("auto", "all"):
        target = find_target(options.target)
        return {target.name: _compile_or_name_noise(program, target, options, notices)}
    attempts: Attempts = {}
    for name in target_names():
        try:
            attempts[name] = _compile_or_name_noise(program, named_target(name), options, notices)
        except FtcError as refusal:
            attempts[name] = refusal
    return attempts


def estimates_on_all(program: Program, options: Options) -> Iterator[tuple[str, Estimate | FtcError]]:
    """Each target's name, with its estimate or why it has none. The targets are searched side by side."""
    program, notices = _with_outputs(program)

    def estimate_on(name: str) -> tuple[str, Estimate | FtcError]:
        try:
            return name, _compile_or_name_noise(program, named_target(name), options, notices).estimate
        except FtcError as refusal:
            # Some refusals hold designs, which cannot leave their process.
            return name, FtcError(refusal.cause, refusal.remedy, refusal.where)

    return mapped_on_cores(estimate_on, target_names())


def target_names() -> list[str]:
    return [*PRESETS, *plug_in_names()]


def _compile_or_name_noise(program: Program, target: Target, options: Options, notices: list[str]) -> Compilation:
    try:
        return compile_for(program, target, options, notices)
    except BudgetError as refusal:
        raise with_noise_needed(refusal, program, options, partial(_design_at, program, target)) from None


def _design_at(program: Program, target: Target, options: Options) -> NoisePoint:
    compilation = compile_for(program, target, options, [])
    estimate = compilation.estimate
    return NoisePoint(compilation.noise.two_qubit, estimate.physical_qubits, estimate.expected_runtime_s)


def costs_against_noise(program: Program, options: Options) -> dict[str, list[NoisePoint]]:
    """For each target, its designs under multiples of the noise. There are none without a budget."""
    program, _ = _with_outputs(program)
    curves = {}
    for name in track(target_names(), "Other noise", len(PRESETS)):
        with suppress(FtcError):
            curves[name] = noise_curve(program, options, partial(_design_at, program, named_target(name)))
    return {name: points for name, points in curves.items() if points}


def compile_program(program: Program, options: Options) -> Compilation:
    if options.target == "all":
        raise FtcError("only `ftc estimate` takes all targets at once", "Choose one target, or auto.")
    return cheapest(compile_on_each(program, options), options.minimize)


def cheapest(attempts: Mapping[str, Compilation | FtcError], objective: str) -> Compilation:
    """The result that does best by an objective. If there is none, the first refusal is raised."""
    results = [attempt for attempt in attempts.values() if isinstance(attempt, Compilation)]
    if not results:
        raise next(attempt for attempt in attempts.values() if isinstance(attempt, FtcError))
    return min(results, key=lambda r: cost_of(objective, r.estimate.physical_qubits, r.estimate.expected_runtime_s))


def compile_for(program: Program, target: Target, options: Options, notices: list[str]) -> Compilation:
    """With a budget, `--magic auto` also tries the sources that need other architectures."""
    if not (options.magic == "auto" and options.error_budget):
        return _compile(program, target.for_source(options.magic), options, notices)
    others = {source: target.for_source(source) for source in target.magic}
    attempts: Attempts = {}
    for source, variant in [("auto", target), *(item for item in others.items() if item[1] is not target)]:
        try:
            attempts[source] = result = _compile(program, variant, options, notices)
        except FtcError as refusal:
            attempts[source] = refusal
            continue
        if not result.estimate.t_count:
            break
    return cheapest(attempts, options.minimize)


def _request(target: Target, options: Options) -> Request:
    asked: dict[str, JsonValue] = asdict(options)
    asked |= {"target": target.name, "grid": [*options.grid] if options.grid else None}
    del asked["may_sample"], asked["sums_rotations"]
    changed: JsonValue = {name: value for name, value in current_limits().items() if value != DEFAULTS[name]}
    return Request(options=asked | {"limits": changed}, target_file=target.file_text)


def _compile(program: Program, target: Target, options: Options, notices: list[str]) -> Compilation:
    if options.modules > 1 or target.network:
        count = {"count": options.modules} if options.modules > 1 else {}
        target = target.in_modules((target.network or Network()).model_copy(update=count))
    best, frontier = best_of_rivals(program, target, options)
    if best.source and not options.may_sample:
        cause = "with the distillation that is its cheapest design, the program is too long to compile"
        advice = "`ftc estimate` gives its cost, and `--magic cultivate` a dearer design with a circuit."
        raise exceeded("planned_operations", cause, None, advice)
    return Compilation(
        source=program,
        prepared=best.variant.prepared,
        timeline=best.profile.timeline,
        estimate=estimate_of(program, best, frontier, options, notices),
        noise=parse_noise(options.noise, best.variant.target.noise()),
        level=options.level,
        limits=current_limits(),
        factory_region=best.factory_region,
        request=_request(target, options),
        rejections=best.profile.rejections,
    )
