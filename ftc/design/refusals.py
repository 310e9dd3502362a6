"""Why no design meets a request, and what would."""

import math

from ftc.design.design import Design, plan_faults
from ftc.design.family import Family
from ftc.design.options import Options
from ftc.design.sources import CULTIVATION_NOISE
from ftc.errors import FtcError
from ftc.factories.protocols import EIGHT_TO_CCZ, FIFTEEN_TO_ONE
from ftc.formats.summary import duration
from ftc.hardware.noise import Noise
from ftc.targets.target import Target


def check_source(target: Target, options: Options, noise: Noise) -> None:
    magic, known = options.magic, [*target.magic, *[FIFTEEN_TO_ONE, EIGHT_TO_CCZ] * ("distill" in target.magic)]
    if magic not in ("auto", *known):
        cause = f"target '{target.name}' has no magic-state source '{magic}'"
        raise FtcError(cause, f"Choose {', '.join(known)} or auto." if known else "Its T gate needs none.")
    if magic == "cultivate" and not options.may_sample:
        cause = "cultivation is a cost model from published figures, and ftc emits no circuit for it"
        raise FtcError(cause, "Use `ftc estimate`, or compile with --magic inject or distill.")
    if magic == "cultivate" and (p := noise.worst(target.machine.parameters.longest_us)) > CULTIVATION_NOISE * 1.001:
        cause = f"the published figures for cultivation are for noise of {CULTIVATION_NOISE:g}, and this is {p:.3g}"
        raise FtcError(cause, "Choose distill.")


def check_distance(achieved: int, options: Options) -> None:
    if achieved < (options.distance or 1):
        cause = f"a CCZ has several qubits in one block, which lowers the circuit distance to {achieved}"
        raise FtcError(cause, "Pin its qubits to three blocks, or ask for no distance.")


def over_budget(families: list[Family], designs: list[Design], options: Options, distances: list[int]) -> FtcError:
    family, budget = families[0], options.error_budget or 1.0
    target, noise = family.target, family.noise
    if (p_over_threshold := target.error_model.p_over_threshold(family.near(distances[0]).rounds)) >= 1:
        cause = f"the noise is not below the threshold, but {p_over_threshold:.2f} times the fitted one"
        return FtcError(f"{cause}, so no distance meets the budget", "Lower the noise, or give a distance.")
    for distance in distances:
        faults = plan_faults(family, family.near(distance))
        if faults["idling"] + faults["gadgets"] <= budget / 2 < (flips := faults["phase_flips"]):
            needed = flips * (1 + (noise.bias or 0)) / -math.log1p(-budget / 2)
            has = "has no bias" if noise.bias is None else f"has a bias of {noise.bias:.3g}"
            cause = f"phase flips, which this code cannot correct, fail up to {-math.expm1(-flips):.2g} of the runs"
            remedy = f"A budget of {budget:g} needs a bias of at least {needed:.3g}, and this noise {has}."
            return FtcError(f"{cause} at d={distance}", remedy)
    if designs:
        best = min(designs, key=lambda design: design.error)
        spoilt = -math.expm1(-best.faults.get("magic_states", 0.0))
        if spoilt > budget / 4:
            kind = "cultivated" if options.magic == "cultivate" else "distilled" if best.source or family.inline else ""
            cause = f"the {best.states:,} {kind or 'injected'} magic states alone fail with probability {spoilt:.2g}"
            further = "--magic auto may also distil them." if kind != "distilled" else ""
            further = "A circuit holds one level of factories; `ftc estimate` tries more." if family.inline else further
            return FtcError(f"{cause}, which no distance lowers", f"Raise the error budget from {budget:g}. {further}")
    faults_at = {distance: sum(plan_faults(family, family.near(distance)).values()) for distance in distances}
    least = -math.expm1(-faults_at[at := min(faults_at, key=faults_at.__getitem__)])
    if least <= budget:
        cause = f"no factory with a distance up to {distances[-1]} makes good enough magic states"
        return FtcError(f"{cause} for an error budget of {budget:g}", "Raise the budget, or lower the noise.")
    cause = f"no distance up to {distances[-1]}, that of the largest code, meets an error budget of {budget:g}"
    return FtcError(
        f"{cause}: the least error is about {least:.2g}, at d={at}", "Raise the budget, or lower the noise."
    )


def out_of_bounds(frontier: list[Design], options: Options) -> FtcError:
    bounds = [f"{options.max_qubits:,} qubits"] if options.max_qubits else []
    bounds += [duration(options.max_runtime_s)] if options.max_runtime_s else []
    smallest, quickest = (
        f"{'about ' * bool(own.unplanned)}{own.qubits:,} qubits for {duration(own.time_us / 1e6)}"
        for own in (frontier[0], frontier[-1])
    )
    remedy = f"It takes {smallest}." if smallest == quickest else f"The frontier runs from {smallest} to {quickest}."
    return FtcError(f"no design fits in {' and '.join(bounds)}", remedy)
