"""Which variants of a program are worth planning, by where their magic states would come from."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property

from ftc.design.cultivating import LEAST_KEPT, SCHEME_NAMES, Cultivator, cultivator
from ftc.design.factory import Factory
from ftc.design.options import Options
from ftc.design.schedules import Schedules
from ftc.design.sources import Catalogue, Source, cultivated, distilling
from ftc.design.variant import Variant
from ftc.design.variants import Variants
from ftc.errors import FtcError
from ftc.factories.protocols import EIGHT_TO_CCZ, FIFTEEN_TO_ONE, protocol
from ftc.frontend.loading import load
from ftc.hardware.noise import Noise
from ftc.limits import exceeded
from ftc.logical.lifetimes import used_qubits
from ftc.logical.preparation import lowered_variant, prepare, tally
from ftc.physical.cultivation import SCHEMES
from ftc.planner.architecture import PlanOptions
from ftc.resources.exposure import IDLE, Exposed, ExposedRounds, Kind
from ftc.resources.profile import Profile
from ftc.resources.unfolded import attempt_quality
from ftc.targets.target import UNFOLDED, Target

# These steer the search, and change no figure of any design.
# States that take less than this part of the budget are good enough, and no better source is tried.
_SMALL_SHARE = 0.3
# Those that take more than this leave too little for the rest.
_LARGE_SHARE = 0.9
# The parts of the budget for which factories that distil are sized. Their states wait and travel in a schedule, which
# may cost more than those allow, and the last part is then tried.
_SHARES = (0.5, 0.1)
_LAST_SHARE = 0.003
# States that take so many times the budget at a small distance meet it at none.
_FAR_OVER = 1.5
# A modelled factory also has its share of a routing channel, so only one that is so many times cheaper is sure to win.
_CLEARLY_MORE = 1.5
# A catalysed T gate takes about four times as long as one from a T state. So many for each Toffoli are worth that.
_MOST_CATALYSED = 0.3
# About so many logical qubits wait for each gate. In a wider program more gates run side by side.
_SERIAL_WIDTH = 20


class Candidates:
    """The variants of one program on one target. The `budget` is in expected faults, and may be infinite."""

    def __init__(
        self,
        variants: Variants,
        target: Target,
        options: Options,
        noise: Noise,
        budget: float,
        distances: Sequence[int],
    ) -> None:
        self._variants = variants
        self._target = target
        self._options = options
        self._noise = noise
        self._budget = budget
        self._distances = distances

    @cached_property
    def _one_t_gate(self) -> Profile:
        """It shows the noise of a round and the quality of an injected state."""
        target = self._target
        members = [member.without_defects() for member in target.architectures]
        program = load("qubit q; bit c; h q; t q; measure q in X -> c")
        lowered = lowered_variant(program, (), 0, members[0].native, members[0].rewrite)
        options = PlanOptions(target.machine.parameters, 0, level=0, effort=0)
        schedules = Schedules(prepare(lowered, 0.1, may_sample=False).lowered, members, options, self._noise)
        return schedules.timed(target.distance_for(min(5, target.distances[-1])))

    def _exposure(self, qubits: int, gates: float, distance: int) -> ExposedRounds:
        """Roughly the rounds of so many gates on so many logical qubits."""
        architecture = self._target.architectures[0]
        plain = {IDLE: gates * min(qubits, _SERIAL_WIDTH) * distance**architecture.growth.time}
        rounds = architecture.likely_rounds(qubits, gates, distance) or plain
        return {Exposed(Kind(kind), self._one_t_gate.resting): count for kind, count in rounds.items()}

    def _likely_distance(self, qubits: int, gates: float, faults: float) -> int:
        """The distance at which so many gates would have that many faults, or else the largest."""
        model = self._target.error_model
        if not (model and self._options.error_budget):
            return self._distances[-1 if self._target.architectures[0].code.is_memory else 0]
        for distance in self._distances:
            exposure = self._exposure(qubits, gates, distance)
            if model.p_over_threshold(exposure) >= 1 or sum(model.faults(exposure, distance).values()) <= faults:
                break
        return distance

    @cached_property
    def _size(self) -> tuple[int, int]:
        """The program's logical qubits, and its gates."""
        lowered = self._variants.prepared[0].lowered
        free = ("prepare", "discard", "x", "y", "z")
        return len(used_qubits(lowered)), sum(times for op, times in tally(lowered.body) if op.name not in free)

    def likely_faults(self, distance: int) -> float:
        model = self._target.error_model
        if not (model and self._options.error_budget):
            return 0.0
        return sum(model.faults(self._exposure(*self._size, distance), distance).values())

    @cached_property
    def start(self) -> int:
        """The distance at which each variant is timed first."""
        if not self._options.error_budget:
            return self._distances[0]
        prepared = self._variants.prepared[0]
        left = self._budget - prepared.precision * prepared.rotations
        # Where factories take most of the qubits, they are also best given most of the budget.
        return self._likely_distance(*self._size, left / 4 if prepared.t_count else left / 2)

    @cached_property
    def _cultivators(self) -> list[Cultivator]:
        """The schemes that the request allows, and that keep enough attempts at this noise."""
        magic = self._options.magic
        if "cultivate" not in self._target.magic or magic not in ("auto", "cultivate", *SCHEME_NAMES):
            return []
        schemes = [SCHEME_NAMES[magic]] if magic in SCHEME_NAMES else SCHEMES.values()
        found = (cultivator(self._target, scheme, self._noise) for scheme in schemes)
        return [factory for factory in found if factory.quality.kept >= LEAST_KEPT]

    @cached_property
    def _catalogue(self) -> Catalogue:
        start = self._likely_distance(1, 10, self._budget / 2 / self._variants.t_count)
        bases = list(self._cultivators)
        if quick := self._variants.quick_cultivator:
            bases.append(quick)
        return Catalogue(self._target, self._noise, self._options.effort, list(map(cultivated, bases)), start)

    def sources(self, protocol: str, error: float) -> list[Source]:
        """The sources of this protocol's states that are worth a look for such an error, from the cheapest."""
        found = [cultivated(each) for each in self._cultivators if not each.is_scheduled and protocol == FIFTEEN_TO_ONE]
        if not (found and self._options.magic.startswith("cultivate")):
            found += self._catalogue.sources(protocol, error, self._distances)
        return sorted(found, key=lambda source: source.volume)

    @cached_property
    def _for_states(self) -> float:
        """The faults that magic states may have at most. With no budget, they need be no better than the gates."""
        model = self._target.error_model
        if self._options.error_budget or not model:
            return self._budget
        exposure = self._one_t_gate.waiting(self._variants.t_count * self.start)
        return sum(model.faults(exposure, self.start).values())

    def _cultivating(self) -> tuple[list[Variant], bool]:
        """The variants that cultivate, and whether their states are so good that distilling is not worth a look."""
        budget = self._for_states
        found: list[Variant] = []
        for factory in (each for each in self._cultivators if each.is_scheduled):
            faults = self._variants.t_count * factory.quality.error
            is_last = factory is self._cultivators[-1]
            if not self._options.error_budget:
                if is_last or faults <= budget or self.start < self._cultivators[-1].scheme.least_distance:
                    return self._variants.cultivating(factory, self.start), True
            elif faults < budget or (is_last and not found and self._options.magic != "auto"):
                found += self._variants.cultivating(factory, self.start)
                if faults < _SMALL_SHARE * budget:
                    return found, factory is self._cultivators[0]
        return found, False

    def _unfolded(self) -> list[Variant]:
        """The variants with unfolded distillation: the quickest that may do, and the next if it only just does."""
        found: list[Variant] = []
        options, attempts = self._options, self._target.architectures[0].t_attempts
        for attempt in attempts:
            quality = attempt_quality(attempt, self._noise, self._target.machine.parameters)
            faults = self._variants.t_count * quality.error
            if quality.kept >= LEAST_KEPT and (faults < _LARGE_SHARE * self._for_states or not options.error_budget):
                found += self._variants.injected(attempt)
                if faults < _SMALL_SHARE * self._for_states:
                    break
        if not options.error_budget:
            return found[-1:] or self._variants.injected(attempts[0])
        # One that is asked for is planned, to say why it fails.
        return found or (self._variants.injected(attempts[-1]) if options.magic == UNFOLDED else [])

    def _cultivating_apart(self) -> list[Variant]:
        """The variants for an architecture that cannot cultivate on its own blocks."""
        if not self._cultivators:
            cause = f"at this noise, cultivation keeps fewer than one attempt in {1 / LEAST_KEPT:,.0f}"
            raise FtcError(cause, "Lower the noise, or choose distill.")
        if not self._options.may_sample:
            cause = f"target '{self._target.name}' has no block to cultivate on, so ftc emits no circuit for that"
            raise FtcError(cause, "`ftc estimate` gives its cost, with modelled factories. Or choose distill.")
        return self._variants.fed(FIFTEEN_TO_ONE, None, self.start)

    def _source(self, name: str, error: float) -> Source:
        """The cheapest whose states have at most this error, or else the best."""
        sources = self.sources(name, error)
        if good_enough := [source for source in sources if source.error <= error]:
            return good_enough[0]
        if sources:
            return min(sources, key=lambda source: source.error)
        factory = Factory(
            self._target, protocol(name), self._noise, self._options.effort, is_fed=False, stands_apart=True
        )
        return distilling(factory, self.start, None)

    def _cultivator(self, error: float) -> Cultivator | None:
        return next((each for each in self._cultivators if each.is_scheduled and each.quality.error <= error), None)

    def _distilling(self, shares: Sequence[float]) -> list[Variant]:
        """The variants with factories that distil in zones of their own, sized for these parts of the budget."""
        variants = self._variants
        found: dict[tuple[object, ...], Variant | None] = {}
        for name in variants.protocols:
            others = variants.beside_toffolis.states if name == EIGHT_TO_CCZ else 0
            for share in shares if self._options.error_budget else (1.0,):
                faults = share * self._for_states / (2 if others else 1)
                source = self._source(name, faults / max(1, variants.takers(name).states))
                beside = (
                    (self._cultivator(faults / others) or self._source(FIFTEEN_TO_ONE, faults / others))
                    if others
                    else None
                )
                key = source.factories, beside and (beside.factories if isinstance(beside, Source) else beside.scheme)
                if key not in found:
                    found[key] = variants.distilling(source, beside, self.start)
        return list(filter(None, found.values()))

    def _inline(self) -> list[Variant]:
        """The variants with one level of factories in the program's zone.

        An estimate leaves out those whose states alone are far over the budget. `compile` plans them, to say why.
        """
        variants, injection = self._variants, self._one_t_gate.injection

        def is_hopeless(name: str) -> bool:
            error = protocol(name).outcome(min(0.5, injection.error)).error if injection else 0.0
            return self._options.may_sample and variants.takers(name).states * error > _FAR_OVER * self._budget

        return [variant for name in variants.protocols if not is_hopeless(name) for variant in variants.inline(name)]

    def _volume(self, name: str) -> float:
        """The volume of the factories alone, if they had half the budget."""
        states = self._variants.takers(name).states if name == EIGHT_TO_CCZ else self._variants.t_count
        error = self._budget / 2 / states
        volumes = (source.volume * states for source in self.sources(name, error) if source.error <= error)
        return min(volumes, default=math.inf)

    def _costs_more_than_distilling(self, variant: Variant) -> bool:
        """Whether its cultivated states clearly do, even without their waits for other blocks."""
        used = (each for each in self._cultivators if variant.cultivation and each.scheme is variant.cultivation.scheme)
        volume = sum(cultivated(each).volume for each in used) * self._variants.t_count
        return volume > _CLEARLY_MORE * self._volume(FIFTEEN_TO_ONE)

    def _modelled(self) -> list[Variant]:
        """The variants whose factories are only counted, for a program that is too long to plan with them."""
        variants = self._variants
        names, beside, catalyses = variants.protocols, None, False
        is_late = self._target.architectures[0].has_slow_cz
        if EIGHT_TO_CCZ in names and (others := variants.beside_toffolis.states):
            beside = self._cultivator(_SMALL_SHARE * self._for_states / others)
            if not beside and is_late and others <= _MOST_CATALYSED * variants.takers(EIGHT_TO_CCZ).states:
                beside = self._cultivator(_SMALL_SHARE * self._for_states)
                catalyses = bool(beside)
            names = names if beside or len(names) == 1 else [FIFTEEN_TO_ONE]
        if names[1:] and is_late and variants.prepared[0].lowered.condensed and self._options.minimize != "qubits":
            # Each variant is slow to plan, and late choice halves the time of a Toffoli.
            names = [EIGHT_TO_CCZ]
        elif names[1:] and self._options.error_budget and self._volume(EIGHT_TO_CCZ) > self._volume(FIFTEEN_TO_ONE) / 2:
            # Without it, Toffolis take longer from CCZ states than from T gates, so those must save much on factories.
            names = names if is_late else [FIFTEEN_TO_ONE]
        return [variant for name in names for variant in variants.fed(name, beside, self.start, catalyses=catalyses)]

    def groups(self) -> Iterator[list[Variant]]:
        """The variants that the request allows. A later group is tried if the earlier fail."""
        options, variants, magic = self._options, self._variants, self._options.magic
        is_injected = magic == "inject" or (magic == "auto" and not options.error_budget)
        if not variants.t_count or is_injected or "distill" not in self._target.magic:
            yield variants.injected()
            return
        if magic == UNFOLDED:
            yield self._unfolded()
            return
        if not variants.protocols:
            raise FtcError(f"{magic} makes states for Toffolis, and the program has none", "Choose distill.")
        injection = self._one_t_gate.injection if magic == "auto" else None
        injected_faults = variants.t_count * injection.error if injection else math.inf
        found = variants.injected() if injected_faults < _FAR_OVER * self._budget else []
        # Where an architecture can distil on physical qubits, that costs less than distilling on logical ones.
        if magic == "auto" and injected_faults >= _SMALL_SHARE * self._budget and (unfolded := self._unfolded()):
            yield found + unfolded
        cultivating, is_enough = self._cultivating()
        if magic.startswith("cultivate"):
            yield cultivating or self._cultivating_apart()
            return
        found += cultivating
        is_distilling_needless = is_enough or injected_faults < self._budget / 2
        if variants.fits_inline and not is_distilling_needless:
            found += self._distilling(_SHARES) if variants.has_factory_zones else self._inline()
        elif cultivating and not is_distilling_needless:
            # Cultivation from d = 5 can cost ten times as much as distillation that is too long to plan.
            found = [each for each in found if options.effort or not self._costs_more_than_distilling(each)]
            found += self._modelled()
        if found:
            yield found
        if variants.fits_inline and variants.has_factory_zones and (better := self._distilling([_LAST_SHARE])):
            yield better
        if options.may_sample:
            yield self._modelled()
        elif not found:
            advice = "`ftc estimate` gives its cost without planning all of it."
            raise exceeded("planned_operations", "with its factories, the program is too long to compile", None, advice)
