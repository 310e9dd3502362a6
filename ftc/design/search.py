"""The search for the design with the least qubits times time, or qubits, or time, that meets the budget and the bounds.

Each variant of the program, and each factory, is planned once. A few distances are timed, and the others are guessed
from those. The most promising guess is timed next, until the best design and its frontier rest on no guess.
"""

import math
from bisect import bisect_right
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from itertools import islice

from ftc.design.candidates import Candidates
from ftc.design.design import Design
from ftc.design.neighbours import Neighbours
from ftc.design.options import Options
from ftc.design.refusals import BudgetError, check_distance, check_opening, check_request, out_of_bounds, over_budget
from ftc.design.schedules import Profiles, Untimed
from ftc.design.sources import Source
from ftc.design.storing import zones_for
from ftc.design.variant import Variant
from ftc.design.variants import Variants
from ftc.errors import FtcError
from ftc.factories.protocols import EIGHT_TO_CCZ, FIFTEEN_TO_ONE
from ftc.hardware.noise import Noise
from ftc.logical.program import Program
from ftc.planner.modules.spreading import ModuleSizeError
from ftc.resources.profile import Profile
from ftc.targets.target import Target

# These steer the search. They change which designs are looked at, and no figure of any design.
# A guessed design may fail this much less often than it seems to, so it is worth timing.
_DOUBT = 0.75
# A code is searched if a rough count gives at most so many times the budget: at effort 0, and above it. That count
# leaves out the gadgets, and is mostly 2 to 6 times too low.
_ROUGH_MARGINS = (0.5, 1.0)
_HOPELESS = 1000
_DISTANCES_TRIED = 4
_SOURCES_TRIED = 2
# Numbers of factories, as parts of the number that would keep up on average.
_PACES = (1 / 16, 1 / 8, 1 / 4, 1 / 2, 0.7, 0.85, 1, 1.2, 1.5, 2, 3)
# A design joins the frontier if it takes at most this part of the time of the one before.
_QUICKER = 0.98


class TooWeakError(BudgetError):
    """No distance seems to meet the budget, and the search was not asked to find out more."""


class Search:
    """One program on one target. It may have been `lowered_by` a search on architectures with the same gates."""

    def __init__(
        self, program: Program, target: Target, options: Options, noise: Noise, lowered_by: "Search | None" = None
    ) -> None:
        check_request(target, options)
        self._target = target
        self._options = options
        self._noise = noise
        # In expected faults.
        self._budget = -math.log1p(-options.error_budget) if options.error_budget else math.inf
        self._distances = (
            list(target.distances) if options.error_budget else [target.distance_for(options.distance or 1)]
        )
        self._variants: Variants = (
            lowered_by._variants.on(target, options) if lowered_by else Variants(program, target, options, noise)
        )
        self._candidates = Candidates(self._variants, target, options, noise, self._budget, self._distances)
        # The least distance at which a module is known to be too small, and the last such refusal.
        self._too_large = math.inf
        self._overflow: ModuleSizeError | None = None
        # Each design as it was made from these parts, so that its faults are counted only once.
        self._designs: dict[tuple[Profile, Source, int], Design] = {}
        self._neighbours = Neighbours(self._variants, options)
        self._zones = cache(partial(zones_for, target))

    def start_at(self, distance: int) -> None:
        """Time this distance first, if the target has it."""
        if distance in self._distances:
            self._candidates.start = distance

    @property
    def may_meet_budget(self) -> bool:
        """Whether a rough count of the program's rounds leaves any hope, before anything is planned."""
        return (
            self._candidates.likely_faults(self._distances[-1])
            <= _ROUGH_MARGINS[min(1, self._options.effort)] * self._budget
        )

    def _factory_counts(self, design: Design) -> list[int]:
        """The numbers of factories to try with a design's source."""
        assert design.source
        states = max(1, design.delivered)
        steady = states * design.source.period_us / design.profile.runtime_us
        counts = {1, *(round(steady * pace) for pace in _PACES), round(steady) - 1, round(steady) + 1}
        if most := self._options.max_qubits:
            counts.add(bisect_right(range(1, max(counts) + 1), most, key=lambda n: replace(design, count=n).qubits))
        return sorted({min(max(1, count), states) for count in counts})

    def _distances_of(self, variant: Variant) -> list[int]:
        """A factory may need a larger block than the distance that was asked for."""
        roomy = [distance for distance in self._distances if distance >= variant.least_distance]
        return roomy or [self._target.distance_for(variant.least_distance)]

    def _viable(self, variant: Variant) -> Iterator[tuple[int, Profile, float]]:
        """The distances at which a variant alone may meet the budget, and how much of that is then left."""
        for distance in self._distances_of(variant):
            if distance >= self._too_large:
                return
            profile = variant.profiles.likely(distance)
            faults = variant.schedule_faults(profile)
            left = self._budget - faults.pop("synthesis") - sum(faults.values()) * (_DOUBT if profile.is_guessed else 1)
            if left > 0:
                yield distance, profile, left

    def _designs_of(self, variant: Variant) -> Iterator[Design]:
        sources = None
        for distance, profile, left in islice(self._viable(variant), _DISTANCES_TRIED if variant.supply else None):
            if not (variant.supply and profile.states):
                yield self._with_storage(Design(variant, distance, profile))
                continue
            # With no budget, the states need be no better than the gates.
            error = (left if left < math.inf else sum(variant.schedule_faults(profile).values())) / profile.states
            protocol = EIGHT_TO_CCZ if variant.supply.qubits else FIFTEEN_TO_ONE
            sources = sources or self._candidates.sources(protocol, min(self._budget / profile.states, error * 4))
            good_enough = [source for source in sources if source.error <= error] or sources[-1:]
            for source in good_enough[:_SOURCES_TRIED]:
                design = Design(variant, distance, profile, source, 1)
                for count in self._factory_counts(design):
                    if (profile, source, count) not in self._designs:
                        self._designs[profile, source, count] = self._with_storage(replace(design, count=count))
                    yield self._designs[profile, source, count]

    def _with_storage(self, design: Design) -> Design:
        """The design with the smallest zone of storage that keeps it within the budget, or else the safest."""
        if not (stored := design.variant.stored):
            return design
        zones = self._zones(stored, design.profile.resting, design.distance)
        left = self._budget - _least_faults(design)
        fitting = (replace(design, storage=zone) for zone in zones if design.storage_faults(zone) <= left)
        safest = replace(design, storage=zones[-1])
        return next((each for each in fitting if _least_faults(each) <= self._budget), safest)

    def _is_within_bounds(self, design: Design) -> bool:
        slack = math.sqrt(_DOUBT) if design.untimed else 1
        fits = design.qubits * slack <= (self._options.max_qubits or math.inf)
        return fits and design.time_us / 1e6 * slack <= (self._options.max_runtime_s or math.inf)

    def _time(self, profiles: Profiles, distance: int) -> Profile | None:
        try:
            return profiles.timed(distance)
        except ModuleSizeError as refusal:
            self._too_large = min(self._too_large, distance)
            self._overflow = refusal
            return None

    def _first_profile(self, variant: Variant, start: int) -> Profile:
        """Where modules are bounded, the error jumps with their number, so no distance is guessed from a larger one."""
        distances = self._distances_of(variant)
        if not (self._target.network and self._target.network.qubits):
            return variant.profiles.timed(max(start, distances[0]))
        for distance in distances:
            profile = self._time(variant.profiles, distance)
            if not profile or sum(variant.schedule_faults(profile).values()) <= self._budget:
                break
        return variant.profiles.timed(distances[0])

    def _is_hopeless(self, variant: Variant) -> bool:
        """Whether a condensed program, which is slow to plan, is too far over the budget for any variant."""
        if not variant.prepared.lowered.condensed:
            return False
        faults = (variant.schedule_faults(variant.profiles.likely(each)) for each in self._distances_of(variant))
        return min(sum(each.values()) for each in faults) > _HOPELESS * self._budget

    def _planned(self, candidates: list[Variant]) -> list[Variant]:
        """Those that have a plan. If one has no room for its factories, fewer are tried."""
        variants: list[Variant] = []
        refusals = []
        waiting = candidates[::-1]
        while waiting and not (variants and self._is_hopeless(variants[0])):
            variant = waiting.pop()
            self._neighbours.is_new(variant)
            try:
                check_distance(self._first_profile(variant, self._candidates.start).distance, self._options)
                variants.append(variant)
            except FtcError as refusal:
                if smaller := next(self._variants.with_other_counts(variant)):
                    waiting.append(smaller())
                else:
                    refusals.append(refusal)
        if not variants:
            raise refusals[0]
        return variants

    def _next_to(self, designs: Iterable[Design]) -> Variant | None:
        """A variant near one of these designs, that is new and has a plan."""
        for design in designs:
            for variant in self._neighbours.of(design):
                with suppress(FtcError):
                    self._first_profile(variant, design.distance)
                    return variant
        return None

    def _refuse_unless_more_is_timed(self, variants: list[Variant], designs: list[Design]) -> None:
        """No design seems to meet the budget. Explaining why may time a guess, and then the search goes on."""
        if self._overflow:
            raise self._overflow
        parts = {variants[0].profiles, *(profiles for design in designs for profiles, _ in design.untimed)}
        timed_before = sum(len(profiles.known) for profiles in parts)
        refusal = over_budget(variants[0], designs, self._options, self._distances)
        if sum(len(profiles.known) for profiles in parts) == timed_before:
            raise refusal

    def run(self, *, explains: bool = True) -> tuple[Design, list[Design]]:
        """The best design, and the frontier of qubits against time. Unless it `explains`, it gives up early."""
        if self._options.error_budget:
            check_opening(
                self._variants.prepared[0].lowered, self._target, self._options, self._noise, self._candidates.start
            )
        refusal = None
        for candidates in self._candidates.groups():
            try:
                return self._best_of(self._planned(candidates), explains=explains)
            except TooWeakError:
                raise
            except FtcError as error:
                refusal = error
        assert refusal
        raise refusal

    def _best_of(self, variants: list[Variant], *, explains: bool) -> tuple[Design, list[Design]]:
        effort, objective = self._options.effort, self._options.minimize
        while True:
            designs = [design for variant in variants for design in self._designs_of(variant)]
            hopeful = [design for design in designs if _least_faults(design) <= self._budget]
            if not (designs or explains):
                raise TooWeakError("no distance of this code meets the error budget", "Raise the budget.")
            if not hopeful:
                self._refuse_unless_more_is_timed(variants, designs)
                continue
            allowed = filter(self._is_within_bounds, hopeful)
            best = min(allowed, key=lambda design: design.cost(objective), default=None)
            frontier = frontier_of(hopeful)
            if best is None:
                wanted = [frontier[0], frontier[-1]]
                bounds = self._options.max_qubits, self._options.max_runtime_s
                around = [end for end, bound in zip(wanted, bounds, strict=True) if bound]
            else:
                wanted = [best]
                around = [best] if effort or objective == "time" else []
            if guess := _first_guess(wanted):
                self._time(*guess)
            elif more := self._next_to(around):
                variants.append(more)
            # At effort 0 the frontier has only the designs that were timed on the way to the best one.
            elif effort and best and (guess := _first_guess(frontier)):
                self._time(*guess)
            elif best is None:
                raise out_of_bounds(frontier[0], frontier[-1], self._options)
            else:
                return best, frontier_of([design for design in hopeful if not design.untimed], best)


def _first_guess(designs: Iterable[Design]) -> Untimed | None:
    return next((part for design in designs for part in design.untimed), None)


def _least_faults(design: Design) -> float:
    """The faults of a design if what is only guessed turns out well."""
    guessed = {"gadgets", "idling", "phase_flips"} if design.profile.is_guessed else set()
    if design.source and design.source.untimed:
        guessed.add("magic_states")
    return sum(faults * _DOUBT if kind in guessed else faults for kind, faults in design.faults.items())


def frontier_of(designs: list[Design], chosen: Design | None = None) -> list[Design]:
    """From the fewest qubits, each design that is quicker than those before, and the chosen one."""
    kept: list[Design] = []
    for design in sorted(designs, key=lambda design: (design.qubits, design.time_us)):
        if not kept or design.time_us < _QUICKER * kept[-1].time_us or (design is chosen and kept[-1] is not chosen):
            kept.append(design)
    return kept
