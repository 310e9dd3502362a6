"""The search on a target that has several architectures for a program: which of them are worth a search of their own.

A qLDPC target may keep its qubits in any of several codes, beside any number of surface registers. The codes are
tried from the smallest that may meet the budget, and the registers are changed for as long as that helps.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from ftc.design.design import Design
from ftc.design.options import Options
from ftc.design.search import Search, TooWeakError, frontier_of
from ftc.errors import FtcError
from ftc.hardware.noise import Noise
from ftc.logical.lifetimes import used_qubits
from ftc.logical.program import Program
from ftc.planner.architecture import Architecture
from ftc.targets.target import Alternatives, Target

# These steer the search, and change no figure of any design.
# With no budget, a design competes only if its error is within this factor of the least.
_COMPARABLE_ERROR = 2.0
# The distance at which codes are put in order of size, where a budget has yet to choose one.
_TYPICAL_DISTANCE = 9


class _Searches:
    """The searches of one program, each on the target with some of its architectures."""

    def __init__(self, program: Program, target: Target, options: Options, noise: Noise) -> None:
        self._program = program
        self._target = target
        self._options = options
        self._noise = noise
        self._qubits = len(used_qubits(program))
        self._zoned: Search | None = None
        self.designs: list[Design] = []
        self.frontier: list[Design] = []
        self.refusals: list[FtcError] = []

    def _search(self, architecture: Architecture) -> Search:
        """Architectures in zones have the same gates, so they share the lowered program."""
        target = replace(self._target, architectures=(architecture,))
        self._zoned = Search(self._program, target, self._options, self._noise, lowered_by=self._zoned)
        return self._zoned

    def _cost(self, search: Search, *, explains: bool = False) -> tuple[float, ...] | None:
        try:
            best, frontier = search.run(explains=explains)
        except FtcError as refusal:
            self.refusals.append(refusal)
            return None
        self.designs.append(best)
        self.frontier += frontier
        return _rank(best, self._options)

    def try_plain(self) -> None:
        self._cost(Search(self._program, self._target, self._options, self._noise), explains=not self.refusals)

    def _size(self, architecture: Architecture, distance: int) -> int:
        """The qubits of its memory and registers, at the nearest distance that it has."""
        distances = architecture.distances
        return architecture.least_qubits(self._qubits, min(max(distance, distances[0]), distances[-1]))

    def _hopeful(self, alternatives: Alternatives) -> Iterator[tuple[Sequence[Architecture], Search, bool]]:
        """The codes that may do, from the smallest. The last has the largest distance, and must say why it fails."""
        asked, start = self._options.distance, alternatives.likeliest
        ladders = [each for each in alternatives.zoned if each[start].distances[-1] >= (asked or 0)]
        distance = _TYPICAL_DISTANCE if self._options.error_budget else asked or 0
        ladders.sort(key=lambda ladder: self._size(ladder[start], distance))
        last = max(ladders, key=lambda ladder: ladder[start].distances[-1], default=None)
        for ladder in ladders:
            search = self._search(ladder[start])
            if ladder is last or search.may_meet_budget:
                yield ladder, search, ladder is last
            if ladder is last and self._options.error_budget:
                return

    def _other_registers(self, ladder: Sequence[Architecture], start: int, cost: tuple[float, ...] | None) -> None:
        """Try fewer registers, and then more, for as long as each beats the last."""
        for others in (ladder[:start][::-1], ladder[start + 1 :]):
            least = cost
            for architecture in others:
                found = self._cost(self._search(architecture))
                if least is not None and (found is None or found >= least):
                    break
                least = found

    def _smaller_codes(self, alternatives: Alternatives, ladder: Sequence[Architecture]) -> None:
        """At the best design's distance and registers, another code may hold the program in fewer qubits."""
        best = min(self.designs, key=lambda design: _rank(design, self._options))
        rung = ladder.index(best.profile.timeline.architecture)
        others = [each[rung] for each in alternatives.zoned if best.distance in each[rung].distances]
        smallest = min(others, key=lambda architecture: self._size(architecture, best.distance))
        is_smaller = self._size(smallest, best.distance) < self._size(ladder[rung], best.distance)
        if is_smaller and (search := self._search(smallest)).may_meet_budget:
            self._cost(search)

    def try_zoned(self, alternatives: Alternatives) -> None:
        options = self._options
        is_bounded = options.max_qubits or options.max_runtime_s or options.grid
        is_thorough = options.minimize != "volume" or (options.effort and options.error_budget)
        for ladder, search, is_last in self._hopeful(alternatives):
            cost = self._cost(search, explains=is_last)
            if is_bounded if cost is None else is_thorough:
                self._other_registers(ladder, alternatives.likeliest, cost)
            if self.designs and is_thorough:
                self._smaller_codes(alternatives, ladder)
            if self.designs:
                return


def _rank(design: Design, options: Options) -> tuple[float, ...]:
    """A design whose factories are only modelled has no circuit, so it comes after any that has one."""
    return design.source is not None, *design.cost(options.minimize)


def best_design(program: Program, target: Target, options: Options, noise: Noise) -> tuple[Design, list[Design]]:
    """The best design of any of the target's architectures, and the frontier of qubits against time."""
    alternatives = target.alternatives(program)
    if alternatives is None:
        return Search(program, target, options, noise).run()
    if options.distance:
        target.distance_for(options.distance)
    searches = _Searches(program, target, options, noise)
    searches.try_zoned(alternatives)
    zoned_refusals = list(searches.refusals)
    if alternatives.tries_plain or (alternatives.allows_plain and not (searches.designs or options.error_budget)):
        searches.try_plain()
    designs, frontier = searches.designs, searches.frontier
    if not designs:
        raise next(each for each in reversed(zoned_refusals or searches.refusals) if not isinstance(each, TooWeakError))
    if not options.error_budget:
        allowed = _COMPARABLE_ERROR * min(design.error for design in designs)
        designs, frontier = ([each for each in found if each.error <= allowed] for found in (designs, frontier))
    best = min(designs, key=lambda design: _rank(design, options))
    return best, frontier_of(frontier, best)
