"""The search over a target's rival architectures, and over a hardware figure that a design may set.

On cat qubits that figure is the photon number. More photons make phase flips rarer, and photon loss likelier.
"""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from operator import mul
from typing import NamedTuple

from ftc.design.alternatives import best_design, is_long, rank
from ftc.design.concatenating import concatenated_design
from ftc.design.design import Design
from ftc.design.options import Options
from ftc.design.refusals import BudgetError, PhaseFlipError
from ftc.design.search import frontier_of
from ftc.design.storing import may_cost_less_at_hand, with_storage
from ftc.errors import FtcError
from ftc.hardware.noise import Noise, follows_hardware, parse_noise
from ftc.logical.preparation import phasing_stages
from ftc.logical.program import Program
from ftc.logical.shapes import shape_of
from ftc.resources.effective_noise import EffectiveNoise
from ftc.targets.target import Target

# These steer the search, and change no figure of any design.
# Another value is searched if it seems to leave at most this part of the faults: in a quick search, and a thorough one.
_WORTH_A_SEARCH = (0.3, 0.85)
# The error of a distilled state grows as this power of that of a physical gate.
_DISTILLED_POWER = 3
# About the qubit-ticks of a logical qubit in one step of a long program, and the part of the budget for their flips.
_QUBIT_TICKS = 3e4
_PHASE_FLIP_SHARE = 0.2


class Found(NamedTuple):
    """The best design of a search, and the frontier of qubits against time."""

    best: Design
    frontier: list[Design]


def _noise(target: Target, options: Options) -> Noise:
    """A noiseless circuit is for inspection. Its estimate is still that of the machine."""
    noise = parse_noise(options.noise, target.noise())
    return target.noise() if noise.name == "none" else noise


def _searched(program: Program, target: Target, options: Options) -> Found:
    noise = _noise(target, options)
    try:
        return Found(*best_design(program, target, options, noise))
    except FtcError as refusal:
        needs_more = isinstance(refusal, BudgetError) or (options.distance or 0) > target.distances[-1]
        if not (needs_more and target.has_levels and options.may_sample):
            raise
        if design := concatenated_design(program, target, options, noise):
            return Found(design, [design])
        remedy = f"{refusal.remedy} More levels of concatenation do not help at this noise."
        raise type(refusal)(refusal.cause, remedy) from None


def _likely_faults(design: Design, noise: Noise) -> float:
    """About the faults that a design would have under another noise of its hardware."""
    old, profile, model = design.variant.noise, design.profile, design.variant.target.error_model
    assert model
    waiting = noise.idle / old.idle
    ratios = noise.two_qubit / old.two_qubit, noise.measurement / old.measurement, waiting, 1.0, waiting
    rounds = {
        key._replace(noise=EffectiveNoise(*map(mul, key.noise, ratios))): count for key, count in profile.rounds.items()
    }
    now, then = (sum(model.faults(each, profile.distance).values()) for each in (profile.rounds, rounds))
    factors = dict.fromkeys(("gadgets", "idling"), then / now if now else 1.0)
    factors["phase_flips"] = noise.phase_flip(noise.two_qubit) / old.phase_flip(old.two_qubit)
    is_distilled = design.source or design.variant.inline or design.variant.t_attempt
    factors["magic_states"] = (noise.one_qubit / old.one_qubit) ** (_DISTILLED_POWER if is_distilled else 1)
    return sum(faults * factors[cause] for cause, faults in design.faults.items() if cause in factors)


def _first_value(program: Program, target: Target, options: Options) -> float:
    """The setting's usual value, or for a very long program the least that seems to keep its phase flips rare."""
    setting = target.machine.setting
    assert setting and options.error_budget
    if not program.condensed:
        return setting.first
    qubit_ticks = _QUBIT_TICKS * len(program.condensed.qubits) * shape_of(program.body).depth

    def is_enough(value: float) -> bool:
        noise = _noise(target.with_setting(value), options)
        return qubit_ticks * noise.phase_flip(noise.two_qubit) < _PHASE_FLIP_SHARE * (options.error_budget or 1.0)

    return next((each for each in setting.values if each >= setting.first and is_enough(each)), max(setting.values))


def _tuned(program: Program, target: Target, options: Options, *, is_thorough: bool) -> Found:
    """Search at the setting's usual value, and again at the one that suits the design which that gives."""
    setting = target.machine.setting
    if not (setting and follows_hardware(options.noise)):
        return _searched(program, target, options)
    value = _first_value(program, target, options)
    try:
        found = _searched(program, target.with_setting(value), options)
    except FtcError as refusal:
        is_too_low = isinstance(refusal, PhaseFlipError)
        if value > setting.first and not is_too_low:
            raise
        safer = setting.safest if value < setting.safest else max(setting.values)
        value = safer if is_too_low else dict(target.machine.parameters)[setting.key]
        found = _searched(program, target.with_setting(value), options)
    faults = {each: _likely_faults(found.best, _noise(target.with_setting(each), options)) for each in setting.values}
    better = min(faults, key=faults.__getitem__)
    if faults[better] < _WORTH_A_SEARCH[is_thorough] * faults[value]:
        with suppress(FtcError):
            other = _searched(program, target.with_setting(better), options)
            return min(found, other, key=lambda each: (*rank(each.best, options), each.best.error))
    return found


def _may_sum_rotations(program: Program, options: Options) -> bool:
    """Logical counts do not say which rotations are equal."""
    if options.level < 2 or (program.condensed and program.condensed.is_counts):
        return False
    return bool(phasing_stages(program, has_rotations=False))


def _best_of(searches: Iterable[Callable[[], Found]], options: Options, earlier: Sequence[Found] = ()) -> Found:
    """The best design and the frontier of some searches and `earlier` results. If all refuse, so does this."""
    found, refusals = list(earlier), []
    for search in searches:
        try:
            found.append(search())
        except FtcError as refusal:
            refusals.append(refusal)
    if not found:
        raise refusals[0]
    if len(found) == 1:
        return found[0]
    best = min((each.best for each in found), key=lambda design: rank(design, options))
    return Found(best, frontier_of([design for each in found for design in each.frontier], best))


def best_of_rivals(program: Program, target: Target, options: Options) -> Found:
    """Without a budget, designs of one distance have errors that cannot be compared, so the target stays as it is."""
    if not options.error_budget:
        return _searched(program, target, options)
    is_thorough = options.effort > 0 and (options.effort > 1 or not is_long(program))
    found = []
    if stored := with_storage(program, target, options):
        with suppress(FtcError):
            found.append(_tuned(stored, target, options, is_thorough=is_thorough))
        if found and not (is_thorough or may_cost_less_at_hand(found[0].best, options.minimize)):
            return found[0]
    requests = [options]
    if _may_sum_rotations(program, options):
        # Hamming-weight phasing has a search of its own, since its fewer T gates may take other factories.
        requests.append(replace(options, sums_rotations=True))

    def best_on(rival: Target) -> Found:
        return _best_of((partial(_tuned, program, rival, each, is_thorough=is_thorough) for each in requests), options)

    rivals = target.rivals(program) if is_thorough else []
    return _best_of((partial(best_on, each) for each in (target, *rivals)), options, found)
