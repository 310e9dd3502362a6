"""Min-sum belief propagation in 32 lanes at once, a check at a time (the layered schedule)."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ftc.simulation.relay import lanes
from ftc.simulation.relay.graph import LARGEST_MESSAGE, Tanner
from ftc.simulation.relay.kernels import subroutine
from ftc.simulation.relay.lanes import Vectors, vectors

Masks = NDArray[np.uint32]


class Beliefs(NamedTuple):
    """The state of belief propagation on one graph.

    Attributes:
        messages: For each edge, the message from the check to the fault.
        marginals: For each fault, its prior and all its messages.
        chosen: For each fault, the lanes in which its marginal is negative.
        fired, unsatisfied: For each check, the lanes in which it fired, and those in which `chosen` has it wrong.
        is_awake: For each check, whether a sweep updates it.
    """

    messages: Vectors
    marginals: Vectors
    chosen: Masks
    fired: Masks
    unsatisfied: Masks
    is_awake: NDArray[np.bool_]

    @classmethod
    def empty(cls, checks: int, faults: int, edges: int) -> "Beliefs":
        chosen, fired, unsatisfied = (np.zeros(size, dtype=np.uint32) for size in (faults, checks, checks))
        return cls(vectors(edges), vectors(faults), chosen, fired, unsatisfied, np.ones(checks, dtype=np.bool_))


@subroutine
def sweep(tanner: Tanner, beliefs: Beliefs, num_checks: int, damping: int, is_first: bool) -> None:
    """Update each check that is awake. Messages shrink by `damping` / 2**16. The first sweep forgets the old ones."""
    starts, faults = tanner.check_starts, tanner.faults
    messages, marginals = beliefs.messages, beliefs.marginals
    for check in range(num_checks):
        if not beliefs.is_awake[check]:
            continue
        least = second = lanes.broadcast(LARGEST_MESSAGE)
        signs = lanes.broadcast(0)
        for edge in range(starts[check], starts[check + 1]):
            incoming = lanes.load(marginals, faults[np.uint32(edge)])
            if not is_first:
                incoming = lanes.subtract(incoming, lanes.load(messages, edge))
            lanes.store(messages, edge, incoming)
            signs = lanes.xor(signs, incoming)
            size = lanes.magnitude(incoming)
            second = lanes.unsigned_minimum(second, lanes.unsigned_maximum(least, size))
            least = lanes.unsigned_minimum(least, size)
        is_odd = lanes.negative(signs) ^ beliefs.fired[check]
        shrink = lanes.broadcast(damping)
        to_others = lanes.negated_where(is_odd, lanes.subtract(least, lanes.high_product(least, shrink)))
        to_least = lanes.negated_where(is_odd, lanes.subtract(second, lanes.high_product(second, shrink)))
        for edge in range(starts[check], starts[check + 1]):
            incoming = lanes.load(messages, edge)
            outgoing = lanes.where_equal(lanes.magnitude(incoming), least, to_least, to_others)
            outgoing = lanes.negated_where(lanes.negative(incoming), outgoing)
            lanes.store(messages, edge, outgoing)
            lanes.store(marginals, faults[np.uint32(edge)], lanes.add(incoming, outgoing))


@subroutine
def decide(tanner: Tanner, beliefs: Beliefs, num_checks: int, num_faults: int, changes: Any) -> int:
    """Choose the faults with negative marginals. Returns the lanes that leave a check unsatisfied.

    Each check's `changes` gains the lanes in which one of its faults changed.
    """
    starts, checks = tanner.fault_starts, tanner.checks
    chosen, unsatisfied = beliefs.chosen, beliefs.unsatisfied
    for fault in range(num_faults):
        changed = lanes.negative(lanes.load(beliefs.marginals, fault)) ^ chosen[fault]
        if changed:
            chosen[fault] ^= changed
            for edge in range(starts[fault], starts[fault + 1]):
                unsatisfied[checks[edge]] ^= changed
                changes[checks[edge]] |= changed
    failing = 0
    for check in range(num_checks):
        failing |= unsatisfied[check]
    return failing
