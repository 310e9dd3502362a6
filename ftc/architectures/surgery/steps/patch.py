"""The steps of one patch on its own tile."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache, cached_property

from ftc.architectures.surgery.steps.y_basis import measuring_stages, preparing_stages
from ftc.architectures.surgery.tiles import TileLayout
from ftc.gadgets.transversal.injection import Injection, rotated_surface_pattern
from ftc.gadgets.transversal.steps import BlockSteps
from ftc.physical import clock
from ftc.physical.embedding import stages_on
from ftc.physical.rounds import staging_of, syndrome_round
from ftc.physical.step import Gate, Operand, Stage, Staging, Step, Tick, merge_ticks, renumbered


class PatchSteps(BlockSteps):
    """The steps of an upright patch, or of a turned one, which are their mirror images."""

    def __init__(self, layout: TileLayout, is_turned: bool) -> None:
        self._layout = layout
        self._is_turned = is_turned
        self._prefix = "turned " if is_turned else ""
        self._qubits = layout.mirror if is_turned else range(len(layout.sites))
        code = layout.patches[is_turned]
        super().__init__(code, syndrome_round(code), self._prefix)

    def preparing(self, basis: str) -> Step:
        return self._prepare_y if basis == "Y" else self.prepare[basis]

    def measuring(self, basis: str) -> Step:
        return self._measure_y if basis == "Y" else self.measure[basis]

    @cached_property
    def hadamard(self) -> Step:
        """The logical H, which takes one round and turns the patch.

        Halfway through a round the qubits hold an unrotated code, which H on each turns into its mirror image. The
        second half of the round is then that of the other orientation.
        """
        code = self.code
        after = self._layout.patches[not self._is_turned]
        inner = tuple(q for q, site in enumerate(code.sites) if all(0 < v < 2 * code.distance for v in site))
        ticks = [Tick(clock.FOLDED, (Gate("H", inner),))]
        for half, layers in ((code, slice(2)), (after, slice(2, 4))):
            start, *middle, end = syndrome_round(half)
            busy = {qubit for tick in middle[layers] for qubit in tick.gates[0].qubits}
            # An ancilla on a wall has both its gates in one half.
            for tick, has_inner in ((start, half is code), (end, half is after)):
                kept = busy if has_inner else busy.difference(inner)
                gates = tuple(Gate(name, tuple(q for q in qubits if q in kept)) for name, qubits in tick.gates)
                ticks.append(tick._replace(gates=gates))
            ticks += middle[layers]
        return Step(f"{self._prefix}h", (Operand(code, after),), "H 0", merge_ticks(*ticks))

    def _staged(self, name: str, operand: Operand, action: str, stages: Sequence[Stage]) -> Step:
        """A step from the stages of an upright patch."""
        placed = stages_on(stages, self._qubits)
        return Step.staged(self._prefix + name, (operand,), action, staging_of(placed))

    @cached_property
    def _prepare_y(self) -> Step:
        return self._staged("prepare Y", Operand(None, self.code), "RY 0", preparing_stages(self._layout))

    @cached_property
    def _measure_y(self) -> Step:
        return self._staged("measure Y", Operand(self.code, None), "MY 0", measuring_stages(self._layout))

    @cached_property
    def delivery(self) -> Step:
        """A state moves in from a factory. Its channel is outside the layout, so this is timed and never emitted."""
        outline = (self.idle,) * self._layout.distance
        return Step.staged(
            f"{self._prefix}deliver", (Operand(None, self.code),), "RX 0\nS[T] 0", Staging(outline, tuple)
        )

    @cached_property
    def injections(self) -> dict[str, tuple[Step, Step]]:
        """For a merge in each basis: the steps that make |T>, or for X its image under H."""
        upright = Injection(patch_steps(self._layout, False), rotated_surface_pattern(self._layout.patches[0]))
        inject, turned, confirm = (
            replace(
                step,
                name=self._prefix + step.name,
                operands=(Operand(step.operands[0].before and self.code, self.code),),
                ticks=tuple(renumbered(step.ticks, self._qubits)),
                postselect=frozenset(self._qubits[qubit] for qubit in step.postselect),
            )
            for step in (upright.inject, upright.followed_by("H"), upright.confirm)
        )
        return {"Z": (inject, confirm), "X": (turned, confirm)}


patch_steps = cache(PatchSteps)
