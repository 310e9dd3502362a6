"""The rewrites of a program that are worth planning on one architecture."""

import math
from contextlib import suppress
from functools import cached_property

from ftc.design.options import Options
from ftc.design.rough_counts import critical_path, likely_merges, merges_of
from ftc.errors import FtcError
from ftc.limits import LimitError
from ftc.logical.excerpts import with_thinned_fan_outs
from ftc.logical.fallback import FINEST
from ftc.logical.preparation import Lowered, Prepared, Stage, lowered_variant, pauli_based_variants, prepare, variants
from ftc.logical.program import Program
from ftc.logical.statements import operations
from ftc.logical.synthesis import precision_of_each
from ftc.planner.architecture import Architecture

# The error of all synthesised rotations together, where there is no budget to take a share of.
_SYNTHESIS_ERROR = 1e-3
# About the T gates of a rotation, for each binary digit of its precision and besides. They only steer the search.
_GRIDSYNTH_T_GATES = (3.0, 0.0)
_MIXED_FALLBACK_T_GATES = (0.5, 8.0)
# Past so many operations only the likelier rewrite is planned. Where gates take d rounds, that is easier to tell.
_SHORT_PROGRAM = 300
_LONG_PROGRAM = 2000


def synthesis_share(lowered: Lowered, budget: float, *, is_mixed: bool) -> float:
    """The part of an error budget that synthesis should get, for the least qubits times time.

    T gates grow as log(1 / precision), and the volume as the cube of log(1 / the error of a round). The share is that
    at which a further part of the budget saves as much on one as on the other.
    """
    rotations = max(1, lowered.angles.total())
    digits = math.log(3 * rotations / budget)
    slope, constant = _MIXED_FALLBACK_T_GATES if is_mixed else _GRIDSYNTH_T_GATES
    t_count = rotations * (slope * digits / math.log(2) + constant)
    gain = rotations * slope / math.log(2) / (t_count + lowered.t_count)
    return min(0.6, max(0.01, gain / (gain + 3 / math.log(10 * (t_count + lowered.t_count) / budget))))


class Rewrites:
    """Lowers and prepares the rewrites of one program. The `likeliest` are planned first, from one with gates."""

    def __init__(self, program: Program, architecture: Architecture, options: Options) -> None:
        if program.condensed and not architecture.fuses_fan_outs:
            program = with_thinned_fan_outs(program)
        self._program = program
        self._architecture = architecture
        self._options = options
        native = architecture.native
        has_rotations = "rotate" in native and architecture.corrects == "XZ"
        self._may_commute = has_rotations and options.level == 2 and not program.condensed
        self._chains = variants(
            program,
            options.level,
            has_rotations=has_rotations,
            has_toffoli="ccz" in native,
            sums_rotations=options.sums_rotations,
        )
        while True:
            try:
                first = self._prepare_first()
                break
            except LimitError:
                # The rewrites with more T gates have fewer ancillas.
                if len(self._chains) == 1:
                    raise
                del self._chains[0]
        self._first = [first, *self._alike(first, self._pauli_based(self._chains[0]))]
        self.likeliest = self._worth_planning(self._first)

    def _prepare_first(self) -> Prepared:
        """The first rewrite, which also settles the precision of all, and whether their synthesis is only modelled."""
        options = self._options
        is_mixed = self._has_fallbacks = options.synthesis == "mixed-fallback"
        first = self.lowered(self._chains[0])
        budget = options.error_budget
        share = budget * synthesis_share(first, budget, is_mixed=is_mixed) if budget else _SYNTHESIS_ERROR
        self._synthesis_error = options.synthesis_error or share
        self._is_modelled = is_mixed and precision_of_each(first.angles.total(), self._synthesis_error) < FINEST
        if self._is_modelled and not options.may_sample:
            cause = f"mixed fallback has no circuit for a precision below {FINEST:g}"
            raise FtcError(cause, "Allow a larger error for synthesis, or choose gridsynth.")
        if self._is_modelled:
            self._has_fallbacks = False
            first = self.lowered(self._chains[0])
        return self.prepared(first)

    def lowered(self, stages: tuple[Stage, ...]) -> Lowered:
        native, rewrite = self._architecture.native, self._architecture.rewrite
        level = self._options.level
        return lowered_variant(self._program, stages, level, native, rewrite, has_fallbacks=self._has_fallbacks)

    def prepared(self, lowered: Lowered) -> Prepared:
        may_sample = self._options.may_sample
        return prepare(lowered, self._synthesis_error, may_sample=may_sample, is_modelled=self._is_modelled)

    def _pauli_based(self, stages: tuple[Stage, ...]) -> list[tuple[Stage, ...]]:
        return pauli_based_variants(stages) if self._may_commute else []

    def _alike(self, first: Prepared, chains: list[tuple[Stage, ...]]) -> list[Prepared]:
        """Those of some further rewrites that can be planned as fully as the first."""
        found = []
        for chain in chains:
            with suppress(LimitError):
                found.append(self.prepared(self.lowered(chain)))
        return [each for each in found if first.operations or not each.operations]

    @cached_property
    def without_ands(self) -> Prepared:
        return self.prepared(self.lowered(self._chains[-1])) if self._chains[1:] else self._first[0]

    def _worth_planning(self, prepared: list[Prepared]) -> list[Prepared]:
        if len(prepared) == 1:
            return prepared
        has_merges = self._architecture.growth.time > 0
        commuted = min(prepared[1:], key=lambda each: likely_merges(each.lowered)) if has_merges else prepared[1]
        prepared = [prepared[0], commuted]
        sizes = [sum(1 for _ in operations(each.lowered.body)) for each in prepared]
        if sizes[0] > _SHORT_PROGRAM and has_merges:
            sizes = [critical_path(each.lowered, merges_of) for each in prepared]
        elif sizes[0] <= _LONG_PROGRAM:
            return prepared
        # The wide gates of a Pauli-based program seldom run side by side.
        return [prepared[-1 if sizes[-1] < 0.45 * sizes[0] else 0]]

    @cached_property
    def all(self) -> list[Prepared]:
        """Every rewrite, from the one that seems cheapest."""
        found = list(self._first)
        for chain in self._chains[1:]:
            found += self._alike(found[0], [chain, *self._pauli_based(chain)])
        return sorted(found, key=lambda each: likely_merges(each.lowered) + each.t_count / 2)
