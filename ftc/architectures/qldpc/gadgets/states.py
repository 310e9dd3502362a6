"""The steps of an auxiliary block on its own: making |+>, |S> and |T> in the Z gauge, and reading them."""

from functools import cache

from ftc.architectures.qldpc.codes.bacon_shor import bacon_shor_code
from ftc.gadgets.injection import Injection
from ftc.gadgets.transversal.steps import TransversalSteps
from ftc.physical import clock
from ftc.physical.rounds import syndrome_round
from ftc.physical.step import Gate, Operand, Step, Tick, merge_ticks, renumbered


class AuxiliarySteps:
    """|+> is made in the Z gauge. |S> and |T> are made in the surface gauge, which one round of links then morphs."""

    def __init__(self, rows: int, width: int) -> None:
        self._gauges = gauges = bacon_shor_code(rows, width)
        self.code = code = gauges.z_gauge
        surface = TransversalSteps(gauges.surface)
        injection, links = Injection(surface), syndrome_round(code)
        self.idle = Step("cat idle", (Operand(code, code),), "", merge_ticks(*links))
        self.surface_idle = self._embedded(surface.idle)
        # The surface gauge's own ancillas are loaded too, so that a block has one size whatever it makes.
        spare = tuple(sorted({*code.ancillas} - {check.ancilla for check in code.checks}))
        start = Tick(clock.RESET, (Gate("RX", tuple(code.data)), Gate("R", spare)))
        self.plus = (Step("cat prepare", (Operand(None, code),), "RX 0", merge_ticks(start, *links)),)
        longer = Tick(clock.RESET, (Gate("RX", tuple(sorted({*code.data} - {*gauges.embedding}))),))
        morph = Step("morph", (Operand(gauges.surface_gauge, code),), "", merge_ticks(longer, *links))
        self.fold = self._embedded(surface.gates["s"])
        # One fault of the fold flips two cat states, and the morph forgets the X checks that tell them apart. Hiding
        # it from those checks has to cost what it gains, which is up to about half the distance.
        settling = [self.surface_idle] * max(1, (rows - 2) // 2)
        self.phase = (self._embedded(surface.prepare["X"]), self.fold, *settling, morph)
        # cos(pi/8) |0> - i sin(pi/8) |1>, and then the same without the -i.
        confirm = self._embedded(injection.confirm)
        self.magic = [(self._embedded(injection.turned(gate)), confirm, morph) for gate in ("H", "C_ZYX")]
        readout = Tick(clock.MEASURE, (Gate("MX", tuple(code.data)),))
        self.read = Step("cat read", (Operand(code, None),), "MX 0", merge_ticks(readout, *links))
        self.discard = Step("cat discard", (Operand(code, None),))

    def _embedded(self, step: Step) -> Step:
        code, atoms = self._gauges.surface_gauge, self._gauges.embedding
        return Step(
            f"surface {step.name}",
            (Operand(step.operands[0].before and code, code),),
            step.action,
            tuple(renumbered(step.ticks, atoms)),
            frozenset(atoms[qubit] for qubit in step.postselect),
        )


auxiliary_steps = cache(AuxiliarySteps)
