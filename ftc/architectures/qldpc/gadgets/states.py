"""The steps of an auxiliary block alone: preparing |+>, |S> and |T> in the Z gauge, and measuring it."""

from functools import cache

from ftc.architectures.qldpc.codes.bacon_shor import bacon_shor_code
from ftc.gadgets.transversal.injection import Injection, rotated_surface_pattern
from ftc.gadgets.transversal.steps import SurfaceSteps
from ftc.physical import clock
from ftc.physical.rounds import syndrome_round
from ftc.physical.step import Gate, Operand, Step, Tick, merge_ticks, renumbered


class AuxiliarySteps:
    """The steps of an auxiliary block with so many `rows`, each a cat state of some `width`.

    |+> is made in the Z gauge. |S> and |T> are made in the surface gauge, which one round of the Z gauge then morphs.
    """

    def __init__(self, rows: int, width: int) -> None:
        self._gauges = gauges = bacon_shor_code(rows, width)
        self.code = code = gauges.z_gauge
        surface = SurfaceSteps(gauges.surface)
        injection = Injection(surface, rotated_surface_pattern(gauges.surface))
        checks = syndrome_round(code)
        self.idle = Step("cat idle", (Operand(code, code),), "", merge_ticks(*checks))
        self.surface_idle = self._embedded(surface.idle)
        # The surface gauge's ancillas are loaded too, so that a block has one size whatever it makes.
        unused = tuple(sorted({*code.ancillas} - {check.ancilla for check in code.checks}))
        start = Tick(clock.RESET, (Gate("RX", tuple(code.data)), Gate("R", unused)))
        widen = Tick(clock.RESET, (Gate("RX", tuple(sorted({*code.data} - {*gauges.embedding}))),))
        readout = Tick(clock.MEASURE, (Gate("MX", tuple(code.data)),))
        self.steps = {
            "plus": Step("cat prepare", (Operand(None, code),), "RX 0", merge_ticks(start, *checks)),
            "surface plus": self._embedded(surface.prepare["X"]),
            "fold": self._embedded(surface.gates["s"]),
            # For a product with an even number of Ys, cos(pi/8) |0> - i sin(pi/8) |1>. For an odd one, no -i.
            "even": self._embedded(injection.followed_by("H")),
            "odd": self._embedded(injection.followed_by("C_ZYX")),
            "confirm": self._embedded(injection.confirm),
            "morph": Step("morph", (Operand(gauges.surface_gauge, code),), "", merge_ticks(widen, *checks)),
            "read": Step("cat read", (Operand(code, None),), "MX 0", merge_ticks(readout, *checks)),
        }
        # One fault of the fold flips two cat states, and the morph forgets the X checks that tell them apart. Hiding
        # it from those checks has to cost what it gains, which is up to about half the distance.
        self.rounds_after_fold = max(1, (rows - 2) // 2)

    def _embedded(self, step: Step) -> Step:
        """A step of the plain surface code, on the atoms of the surface gauge."""
        code = self._gauges.surface_gauge
        atoms = self._gauges.embedding
        return Step(
            f"surface {step.name}",
            (Operand(step.operands[0].before and code, code),),
            step.action,
            tuple(renumbered(step.ticks, atoms)),
            frozenset(atoms[qubit] for qubit in step.postselect),
        )


auxiliary_steps = cache(AuxiliarySteps)
