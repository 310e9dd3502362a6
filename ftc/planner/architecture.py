"""What a target gives the planner at one distance."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

from ftc.codes.code import Code, Site
from ftc.codes.hooks import CircuitDistance
from ftc.errors import FtcError
from ftc.gadgets.gadget import Offer
from ftc.hardware.machine import Machine
from ftc.hardware.moves import Tile
from ftc.hardware.network import Network
from ftc.logical.program import Op, Program
from ftc.physical.step import Step
from ftc.planner.plan import Selection

_LONGEST_REACTION = 1000


class Supply(NamedTuple):
    """States arrive along `channels` lanes: for each T gate, or in these `qubits` of the program."""

    channels: int
    qubits: tuple[int, ...] = ()


@dataclass(frozen=True, eq=False, kw_only=True)
class Architecture:
    """`code` is that of the program's blocks. `distance` is the circuit distance, and `evidence` says how it is known.

    select  plans a lowered program that has its lifetimes, at an optimisation level
    idle    for each code, what a block does in a layer in which no gadget uses it
    steps   enough of the steps that move atoms to show the room that a tile needs
    grid    bounds the floor, in tiles
    rewrite gives simpler operations for one that the target's gadgets do not take in that form
    supply  is given if magic states come from factories beside the floor
    faults  the errors that its codes correct: XZ, or X alone
    cx      the transversal CNOT, if no other step joins two of the program's blocks; only then can there be modules
    network is given if the machine has modules, each of which `grid` then bounds

    `gate_distances` finds those of single gates, where these differ. `t_notice` is for a program with T gates.
    """

    code: Code
    auxiliary: Code
    distance: int
    evidence: str
    machine: Machine
    gadgets: tuple[Offer, ...]
    select: Callable[[Program, "Architecture", int], Selection]
    idle: dict[Code, Step]
    steps: tuple[Step, ...]
    grid: Tile | None = None
    rewrite: Callable[[Op], list[Op] | None] = lambda op: None
    faults: Literal["XZ", "X"] = "XZ"
    supply: Supply | None = None
    cx: Step | None = None
    network: Network | None = None
    gate_distances: Callable[[], dict[str, CircuitDistance]] = dict
    t_notice: str = ""

    @cached_property
    def round_us(self) -> float:
        parameters = self.machine.parameters
        return sum(
            parameters.move_us(move.path.length()) if move else max(parameters.gate_us(gate.name) for gate in gates)
            for _, gates, move, _ in self.idle[self.code].ticks
        )

    @cached_property
    def reaction_rounds(self) -> int:
        rounds = math.ceil(self.machine.parameters.reaction_us / self.round_us - 1e-9)
        if rounds > _LONGEST_REACTION:
            cause = f"the decoder's reaction takes {rounds:,} rounds, and at most {_LONGEST_REACTION:,} are planned"
            raise FtcError(cause, "Lower reaction_us.")
        return rounds

    @cached_property
    def native(self) -> frozenset[str]:
        return frozenset(name for gadget in self.gadgets for name in gadget.operations)

    @cached_property
    def _room(self) -> tuple[Site, Site]:
        xs, ys = zip(*(site for step in (*self.idle.values(), *self.steps) for site in step.room()), strict=True)
        # Even corners keep all blocks on one sublattice.
        return (min(xs) // 2 * 2, min(ys) // 2 * 2), (max(xs) // 2 * 2 + 2, max(ys) // 2 * 2 + 2)

    @cached_property
    def pitch(self) -> Site:
        """A tile's size in sites."""
        (left, top), (right, bottom) = self._room
        return right - left, bottom - top

    def origin(self, tile: Tile) -> Site:
        (left, top), _ = self._room
        return tile[0] * self.pitch[0] - left, tile[1] * self.pitch[1] - top
