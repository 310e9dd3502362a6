"""The circuit distance of a syndrome round, from the order of its CNOTs.

A fault on an ancilla spreads to the qubits of its remaining CNOTs: a hook error. Any fault leaves one hook or one
qubit's error on the data. So a memory's circuit distance is at least the fewest of those that make a logical operator,
and that number is the one used here.
"""

from collections.abc import Sequence
from contextlib import suppress
from functools import reduce
from operator import or_
from typing import NamedTuple

import numpy as np

from ftc.codes.exhaustive import Exhaustive, OutOfEffortError
from ftc.codes.matrices import DUAL, CheckMatrices, LightSolutions, random_sum, sum_of
from ftc.gf2 import mask, ones, transpose

Orders = Sequence[Sequence[int]]

# Limits the exhaustive search only: the 64-bit words that it may examine.
_EFFORT = 600_000_000


class CircuitDistance(NamedTuple):
    """Bounds on a distance: exhaustive search excludes errors below `proved`, and random `trials` below `found`."""

    proved: int
    found: int
    trials: int

    def __str__(self) -> str:
        scope = "for a memory, over all errors and hooks of the syndrome round"
        if self.proved >= self.found:
            return f"proved {scope}: an exhaustive search finds none of fewer than {self.found} faults"
        return (
            f"searched {scope}: {self.trials:,} random trials find none of fewer than {self.found} faults, "
            f"and an exhaustive search none of fewer than {self.proved}"
        )


class FaultSearch:
    """Searches `size` faults for a light logical error. Each check and logical is a mask of the faults that flip it.

    A random trial looks for an error that flips one logical operator: a random sum, or one of the `witnesses` if there
    are any. Belief propagation finds far lighter errors when that operator is light.
    """

    def __init__(self, checks: list[int], logicals: list[int], size: int, witnesses: Sequence[int] = ()) -> None:
        self._witnesses = witnesses
        self._checks = checks
        self._logicals = logicals
        self._size = size

    def lightest(self, trials: int, good_enough: int = 0, seed: int = 0) -> int:
        """The lightest logical error that is found, as a mask of faults. The search stops at weight `good_enough`."""
        rng = np.random.default_rng(seed)
        best = (1 << self._size + 1) - 1
        for _ in range(trials):
            if self._witnesses:
                logical = self._witnesses[int(rng.integers(len(self._witnesses)))]
            else:
                logical = random_sum(self._logicals, rng, may_be_empty=False) ^ random_sum(self._checks, rng)
            best = min(best, LightSolutions([*self._checks, logical], self._size, rng).draw(), key=int.bit_count)
            if best.bit_count() <= good_enough:
                break
        return best

    def proved(self, found: int, trials: int, firsts: Sequence[int] = ()) -> CircuitDistance:
        """Bound the distance by exhaustive search below the weight `found`, which came from `trials` random searches.

        If there are `firsts`, some lightest error is known to have one of those faults.
        """
        proved = 1
        firsts = firsts or list(ones(reduce(or_, self._logicals)))
        search = Exhaustive(self._checks, self._logicals, self._size, _EFFORT)
        with suppress(OutOfEffortError):
            while proved < found and not search.has_error(proved, firsts):
                proved += 1
            found = proved
        return CircuitDistance(proved, found, trials)


class Faults(FaultSearch):
    """The single-qubit and hook errors of one basis. Without `orders` there are no hooks, as for the code distance.

    `witnesses` are light logical operators of the other basis, as masks of qubits.
    """

    def __init__(self, matrices: CheckMatrices, basis: str, orders: Orders = (), witnesses: Sequence[int] = ()) -> None:
        hooks = [(check, order[cut:]) for check, order in enumerate(orders) for cut in range(2, len(order) - 1)]
        errors = [1 << qubit for qubit in range(matrices.num_qubits)] + [mask(qubits) for _, qubits in hooks]
        self.errors = errors
        self._checks_of: list[int | None] = [None] * matrices.num_qubits + [check for check, _ in hooks]
        touching = transpose(errors, matrices.num_qubits)

        checks = [sum_of(touching, ones(check)) for check in matrices.rows(DUAL[basis])]
        logicals = [sum_of(touching, ones(logical)) for logical in matrices.logicals[DUAL[basis]]]
        super().__init__(checks, logicals, len(errors), [sum_of(touching, ones(each)) for each in witnesses])

    def hooked_checks(self, error: int) -> list[int]:
        """The checks whose hooks are part of an error."""
        return [check for fault in ones(error) if (check := self._checks_of[fault]) is not None]

    def distance(self, trials: int, period: int = 1) -> CircuitDistance:
        """Bound the distance by a random search, and then an exhaustive one.

        If a symmetry of the code permutes each run of `period` qubits or checks, only the first of each is searched
        from.
        """
        return self.proved(self.lightest(trials).bit_count(), trials, self.firsts(period))

    def firsts(self, period: int) -> list[int]:
        """The faults of the first qubit or check in each run of `period`, or none if that is 1."""
        places = ((fault, fault if check is None else check) for fault, check in enumerate(self._checks_of))
        return [fault for fault, place in places if period > 1 and place % period == 0]


def weakest(distances: Sequence[CircuitDistance]) -> CircuitDistance:
    """The least of several distances, field by field."""
    return CircuitDistance(*map(min, zip(*distances, strict=True)))
