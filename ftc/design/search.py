"""The search for the design with the least qubits times time that meets the budget and the bounds.

Each form is planned once, and scaled to other distances. The best design is then planned at its own distances, and
the search is repeated, until the best is one whose figures are all counted.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from itertools import islice

from ftc.design.design import Design, plan_faults
from ftc.design.family import Family, planned
from ftc.design.options import Options
from ftc.design.refusals import check_distance, check_source, out_of_bounds, over_budget
from ftc.design.sources import CULTIVATION_NOISE, Catalogue, Source, cultivated
from ftc.design.variants import Variants
from ftc.errors import FtcError
from ftc.factories.protocols import EIGHT_TO_CCZ, FIFTEEN_TO_ONE
from ftc.frontend.loading import load
from ftc.hardware.noise import Noise
from ftc.limits import exceeded
from ftc.logical.lifetimes import used_qubits
from ftc.logical.preparation import lowered_variant, prepare, tally
from ftc.logical.program import Program
from ftc.planner.modules.spreading import ModuleSizeError
from ftc.resources.exposure import IDLE
from ftc.resources.profile import Profile
from ftc.targets.target import Target

# A scaled plan may fail this much less often than it seems to, so it is worth making.
_DOUBT = 0.75
_DISTANCES_TRIED = 4
_SOURCES_TRIED = 2
_LONG = 1000
# Numbers of factories, as parts of the number that would keep up on average.
_PACES = (1 / 16, 1 / 8, 1 / 4, 1 / 2, 0.7, 0.85, 1, 1.2, 1.5, 2, 3)


class Search:
    def __init__(self, program: Program, target: Target, options: Options, noise: Noise) -> None:
        check_source(target, options, noise)
        bounded = replace(target, grid=(options.grid[0], options.grid[1])) if options.grid else target
        self._target, self._options, self._noise = target, options, noise
        self._variants, self._model = Variants(program, bounded, options, noise), target.error_model
        self._budget = -math.log1p(-options.error_budget) if options.error_budget else math.inf
        self._distances = list(target.distances) if options.error_budget else [options.distance or 1]
        # The least distance at which a module is known to be too small, and the last such refusal.
        self._too_large = math.inf
        self._overflow: ModuleSizeError | None = None

    @cached_property
    def _probe(self) -> Profile:
        """One T gate, which shows the noise of a round and the quality of an injected state."""
        target, first = replace(self._target, grid=None, network=None), self._target.architectures(1)[0]
        variant = lowered_variant(
            load("qubit q; bit c; h q; t q; measure q in X -> c"), (), 0, first.native, first.rewrite
        )
        distance = min(max(5, target.distances[0]), target.distances[-1])
        return planned(target, prepare(variant, 0.1, may_sample=False), 0, self._noise, None, distance)

    def _likely(self, rounds: float, faults: float) -> int:
        """The distance at which so many gates of one logical qubit would have that many faults."""
        for distance in self._distances:
            exposure = {(IDLE, self._probe.resting): rounds * distance**self._target.growth.time}
            if (
                self._model.p_over_threshold(exposure) >= 1
                or sum(self._model.faults(exposure, distance).values()) <= faults
            ):
                return distance
        return self._distances[0]

    @cached_property
    def _start(self) -> int:
        if not self._options.error_budget:
            return self._distances[0]
        program = (prepared := self._variants.prepared[0]).lowered
        gates = sum(times for op, times in tally(program.body) if op.name not in ("prepare", "discard", "x", "y", "z"))
        # Where factories take most of the qubits, they are also best given most of the budget.
        left = self._budget - prepared.precision * prepared.rotations
        return self._likely(gates * min(len(used_qubits(program)), 20), left / (4 if prepared.t_count else 2))

    @cached_property
    def _cultivated(self) -> list[Source]:
        is_wanted = self._options.magic in ("auto", "cultivate") and "cultivate" in self._target.magic
        is_known = self._noise.worst(self._target.machine.parameters.longest_us) <= CULTIVATION_NOISE * 1.001
        return list(cultivated(self._probe.round_us)) if is_wanted and is_known else []

    @cached_property
    def _catalogue(self) -> Catalogue:
        start = self._likely(10, self._budget / 2 / self._variants.t_count)
        return Catalogue(self._target, self._noise, self._cultivated, start)

    def _families(self) -> list[Family]:
        options, variants, magic = self._options, self._variants, self._options.magic
        is_plain = magic == "inject" or "distill" not in self._target.magic
        if not variants.t_count or is_plain or (magic == "auto" and not options.error_budget):
            return variants.injected()
        if not variants.protocols:
            raise FtcError(
                f"{magic} makes states for Toffolis, and the program has other gates that need T", "Choose distill."
            )
        may_inject = magic == "auto" and self._probe.injection
        found = variants.injected() if may_inject and variants.t_count * may_inject.error < 1.5 * self._budget else []
        is_inline = magic != "cultivate" and not (
            options.may_sample and (options.error_budget or not variants.fits_inline)
        )
        if is_inline and not variants.fits_inline:
            if found:
                return found
            advice = "`ftc estimate` gives its cost without planning all of it."
            raise exceeded("planned_operations", "with its factories, the program is too long to compile", None, advice)
        if is_inline:
            is_sure = found and may_inject and variants.t_count * may_inject.error < self._budget / 2
            return found if is_sure else [*found, *variants.inline()]
        names = [FIFTEEN_TO_ONE] if magic == "cultivate" else variants.protocols
        if len(names) > 1 and options.error_budget and self._volume(EIGHT_TO_CCZ) > self._volume(FIFTEEN_TO_ONE) / 2:
            # Its Toffolis take longer than their T gates would, so it must save much on factories to be worth a plan.
            names = [FIFTEEN_TO_ONE]
        return found + [family for name in names for family in variants.fed(name)]

    def _volume(self, name: str) -> float:
        """Of the factories alone, if they had half the budget."""
        states = self._variants.toffolis if name == EIGHT_TO_CCZ else self._variants.t_count
        error = self._budget / 2 / states
        return min((own.volume * states for own in self._sources(name, error) if own.error <= error), default=math.inf)

    def _sources(self, name: str, error: float) -> list[Source]:
        own = self._cultivated if name == FIFTEEN_TO_ONE else []
        if self._options.magic == "cultivate" or (own and own[-1].error < error / 2):
            return own
        return sorted(own + self._catalogue.sources(name, error, self._distances), key=lambda source: source.volume)

    def _counts(self, design: Design) -> list[int]:
        assert design.source
        profile, states = design.profile, max(1, design.states)
        steady = states * design.source.period_us / profile.runtime_us
        counts = {1, *(round(steady * pace) for pace in _PACES), *(round(steady) + step for step in (-1, 1))}
        if most := self._options.max_qubits:
            low, high = 1, max(counts)
            while low < high:
                middle = (low + high + 1) // 2
                low, high = (middle, high) if replace(design, count=middle).qubits <= most else (low, middle - 1)
            counts.add(low)
        return sorted({min(max(1, count), states) for count in counts})

    def _viable(self, family: Family) -> Iterator[tuple[int, Profile, float]]:
        """The distances at which its plan alone may meet the budget, and how much of that is then left."""
        for distance in (own for own in self._distances if own < self._too_large):
            profile = family.near(distance)
            faults = plan_faults(family, profile)
            fixed = faults.pop("synthesis")
            if (left := self._budget - fixed - sum(faults.values()) * _DOUBT**profile.is_scaled) > 0:
                yield distance, profile, left

    def _designs(self, family: Family) -> Iterator[Design]:
        sources = None
        for distance, profile, left in islice(self._viable(family), _DISTANCES_TRIED if family.supply else None):
            if not (family.supply and profile.states):
                yield Design(family, distance, profile)
                continue
            # With no budget, the states need be no better than the gates.
            error = (left if left < math.inf else sum(plan_faults(family, profile).values())) / profile.states
            name = EIGHT_TO_CCZ if family.supply.qubits else FIFTEEN_TO_ONE
            sources = sources or self._sources(name, min(self._budget / profile.states, error * 4))
            fitting = [source for source in sources if source.error <= error] or sources[-1:]
            for source in fitting[:_SOURCES_TRIED]:
                design = Design(family, distance, profile, source, 1)
                yield from (replace(design, count=count) for count in self._counts(design))

    def _is_within(self, design: Design) -> bool:
        most_qubits, most_s = self._options.max_qubits or math.inf, self._options.max_runtime_s or math.inf
        slack = _DOUBT**0.5 if design.unplanned else 1
        return design.qubits * slack <= most_qubits and design.time_us / 1e6 * slack <= most_s

    def _plan(self, family: Family, distance: int) -> Profile | None:
        try:
            return family.plan(distance)
        except ModuleSizeError as refusal:
            self._too_large = min(self._too_large, distance)
            self._overflow = refusal
            return None

    def _first_plan(self, family: Family) -> Profile:
        """Where modules are bounded, the error jumps with their number, so no distance is scaled from a larger one."""
        if not (family.target.network and family.target.network.qubits):
            return family.plan(self._start)
        for distance in self._distances:
            profile = self._plan(family, distance)
            if not profile or sum(plan_faults(family, profile).values()) <= self._budget:
                break
        return family.plan(self._distances[0])

    def run(self) -> tuple[Design, list[Design]]:
        """The best design, and the frontier of qubits against time."""
        families, refusals = [], []
        for family in self._families():
            try:
                first = self._first_plan(family)
                check_distance(first.distance, self._options)
                families.append(family)
            except FtcError as refusal:
                refusals.append(refusal)
        if not families:
            raise refusals[0]
        while True:
            designs = [design for family in families for design in self._designs(family)]
            hopeful = [design for design in designs if _least_faults(design) <= self._budget]
            if not hopeful:
                raise self._overflow or over_budget(families, designs, self._options, self._distances)
            allowed = list(filter(self._is_within, hopeful))
            interaction = [design for design in hopeful if sum(design.faults.values()) <= self._budget]
            if not allowed:
                raise out_of_bounds(_frontier(interaction or hopeful), self._options)
            if not (best := min(allowed, key=_cost)).unplanned:
                return best, _frontier(interaction, best)
            family, distance = best.unplanned[0]
            self._plan(family, distance)


def _least_faults(design: Design) -> float:
    """If what is only scaled turns out well."""
    scaled = {"gadgets", "idling", "phase_flips"} if design.profile.is_scaled else set()
    scaled |= {"magic_states"} if design.source and design.source.unplanned else set()
    return sum(faults * _DOUBT ** (kind in scaled) for kind, faults in design.faults.items())


def _cost(design: Design) -> float:
    """A long program is not planned again for a small gain that is only a guess."""
    is_slow = design.source and design.profile.is_scaled and len(design.family.prepared.lowered.body) > _LONG
    return design.volume * (1.25 if is_slow else 1)


def _frontier(designs: list[Design], chosen: Design | None = None) -> list[Design]:
    """From the fewest qubits, each that is quicker than those before."""
    kept: list[Design] = []
    for design in sorted(designs, key=lambda own: (own.qubits, own.time_us)):
        if not kept or design.time_us < 0.98 * kept[-1].time_us or (design is chosen and kept[-1] is not chosen):
            kept.append(design)
    return kept
