"""The search on a target that has several architectures for a program: which of them are worth a search of their own.

A qLDPC target has its plain architectures, and zoned ones, in which a memory stands beside surface registers. The
memory's codes are tried from the smallest that may meet the budget, and the registers are changed while that helps.
"""

from collections.abc import Sequence
from dataclasses import replace

from ftc.design.design import Design
from ftc.design.options import Options
from ftc.design.refusals import OutOfBoundsError, out_of_bounds
from ftc.design.search import Search, TooWeakError, frontier_of
from ftc.errors import FtcError
from ftc.hardware.noise import Noise
from ftc.logical.lifetimes import used_qubits
from ftc.logical.program import Program
from ftc.logical.statements import is_toffoli, operations
from ftc.planner.architecture import Architecture
from ftc.targets.target import Alternatives, Target

# The architectures of one memory code, with ever more registers.
Memory = Sequence[Architecture]

# These steer the search, and change no figure of any design.
# With no budget, a design competes only if its error is within this factor of the least.
_COMPARABLE_ERROR = 2.0
# The distance at which codes are put in order of size, where a budget has yet to choose one.
_TYPICAL_DISTANCE = 9
_LONG_PROGRAM = 1500
_GATES_OF_A_TOFFOLI = 15


def is_long(program: Program) -> bool:
    """Whether a program takes so long to plan that only the likeliest searches are worth their time."""
    return sum(_GATES_OF_A_TOFFOLI if is_toffoli(op) else 1 for op in operations(program.body)) > _LONG_PROGRAM


class _Searches:
    """The searches of one program, each on the target with some of its architectures."""

    def __init__(
        self, program: Program, target: Target, alternatives: Alternatives, options: Options, noise: Noise
    ) -> None:
        self._program = program
        self._target = target
        self._likeliest = alternatives.likeliest
        self._memories = [each for each in alternatives.zoned if each[0].distances[-1] >= (options.distance or 0)]
        self._options = options
        self._noise = noise
        self._qubits = len(used_qubits(program))
        self._is_long = is_long(program)
        self._latest: Search | None = None
        self._refusals: dict[Architecture | None, FtcError] = {}
        self.designs: list[Design] = []
        self.frontier: list[Design] = []

    def _search(self, architecture: Architecture) -> Search:
        """Zoned architectures have the same gates, so they share the lowered program.

        Once there is a design, further ones start from its distance, and get one unit of effort less. So do all of a
        long program's, since the number of registers matters more to it than that of factories.
        """
        target, options = replace(self._target, architectures=(architecture,)), self._options
        if self.designs or self._is_long:
            options = replace(options, effort=max(0, options.effort - 1))
        self._latest = Search(self._program, target, options, self._noise, lowered_by=self._latest)
        if self.designs:
            self._latest.start_at(self.designs[0].distance)
        return self._latest

    def _cost(self, architecture: Architecture | None, *, explains: bool = False) -> tuple[float, ...] | None:
        """Search a zoned architecture, or for None the plain ones. Returns the rank of the design, if there is one."""
        try:
            if architecture is None:
                search = Search(self._program, self._target, self._options, self._noise)
            elif not ((search := self._search(architecture)).may_meet_budget or explains or self.designs):
                raise TooWeakError("a rough count of its rounds is over the budget", "Raise the budget.")
            best, frontier = search.run(explains=explains)
        except FtcError as refusal:
            self._refusals[architecture] = refusal
            return None
        self.designs.append(best)
        self.frontier += frontier
        return rank(best, self._options)

    def _size(self, architecture: Architecture, distance: int) -> int:
        """The qubits of its memory and registers, at the nearest distance that it has."""
        distances = architecture.distances
        return architecture.least_qubits(self._qubits, min(max(distance, distances[0]), distances[-1]))

    def _try_other_registers(self, memory: Memory, cost: tuple[float, ...] | None) -> None:
        """Try fewer registers, and then more, for as long as each beats the last."""
        for others in (memory[: self._likeliest][::-1], memory[self._likeliest + 1 :]):
            least = cost
            for architecture in others:
                found = self._cost(architecture)
                if least is not None and (found is None or found >= least):
                    break
                least = found

    def _try_a_smaller_code(self, memory: Memory) -> None:
        """At the best design's distance and registers, another code may hold the program in fewer qubits."""
        best = min(self.designs, key=lambda design: rank(design, self._options))
        chosen = best.profile.timeline.architecture
        others = [each[memory.index(chosen)] for each in self._memories if best.distance in each[0].distances]
        smallest = min(others, key=lambda architecture: self._size(architecture, best.distance))
        is_smaller = self._size(smallest, best.distance) < self._size(chosen, best.distance)
        if is_smaller and smallest not in self._refusals:
            self._cost(smallest)

    def try_zoned(self) -> None:
        options = self._options
        is_bounded = options.max_qubits or options.max_runtime_s or options.grid
        is_thorough = options.minimize != "volume" or (options.effort and options.error_budget)
        distance = _TYPICAL_DISTANCE if options.error_budget else options.distance or 0
        # No code is tried whose largest distance is at most that of one which was too weak.
        too_weak = 0
        for memory in sorted(self._memories, key=lambda each: self._size(each[self._likeliest], distance)):
            first = memory[self._likeliest]
            if first.distances[-1] <= too_weak:
                continue
            cost = self._cost(first)
            if isinstance(self._refusals.get(first), TooWeakError):
                too_weak = first.distances[-1]
            elif is_bounded if cost is None else is_thorough:
                self._try_other_registers(memory, cost)
            if self.designs:
                if is_thorough:
                    self._try_a_smaller_code(memory)
                return
        # A rough count may be wrong, and a refusal must rest on schedules that were timed.
        strongest = max(self._refusals, key=lambda each: each.distances[-1] if each else 0, default=None)
        if strongest and all(isinstance(each, TooWeakError) for each in self._refusals.values()):
            self._cost(strongest, explains=True)

    def try_plain(self) -> None:
        self._cost(None, explains=not self._refusals)

    def refusal(self) -> FtcError:
        """The nearest designs outside the bounds if there are any, or else why the largest code has none."""
        refusals = self._refusals
        if ends := [end for each in refusals.values() if isinstance(each, OutOfBoundsError) for end in each.ends]:
            frontier = frontier_of(ends)
            return out_of_bounds(frontier[0], frontier[-1], self._options)
        explained = (each for each, refusal in refusals.items() if not isinstance(refusal, TooWeakError))
        return refusals[max(explained, key=lambda each: (each.distances[-1], each.code.slots) if each else (0, 0))]


def rank(design: Design, options: Options) -> tuple[float, ...]:
    """A design whose factories are only modelled has no circuit, so it comes after any that has one."""
    return design.source is not None, *design.cost(options.minimize)


def best_design(program: Program, target: Target, options: Options, noise: Noise) -> tuple[Design, list[Design]]:
    """The best design of any of the target's architectures, and the frontier of qubits against time."""
    alternatives = target.alternatives(program)
    if alternatives is None:
        return Search(program, target, options, noise).run()
    if options.distance:
        target.distance_for(options.distance)
    searches = _Searches(program, target, alternatives, options, noise)
    searches.try_zoned()
    if alternatives.tries_plain or (alternatives.allows_plain and not (searches.designs or options.error_budget)):
        searches.try_plain()
    designs, frontier = searches.designs, searches.frontier
    if not designs:
        raise searches.refusal()
    if not options.error_budget:
        allowed = _COMPARABLE_ERROR * min(design.error for design in designs)
        designs, frontier = ([each for each in found if each.error <= allowed] for found in (designs, frontier))
    best = min(designs, key=lambda design: rank(design, options))
    return best, frontier_of(frontier, best)
