"""Steps on whole blocks. Each ends with one syndrome round, unless it ends the state."""

from collections.abc import Sequence
from functools import cached_property

from ftc.codes.code import Code
from ftc.gadgets.transversal.cnot import cnot_ticks
from ftc.gadgets.transversal.fold import Fold
from ftc.physical import clock
from ftc.physical.choreography import Choreography
from ftc.physical.rounds import syndrome_round
from ftc.physical.step import Gate, Operand, Step, Tick, merge_ticks, renumbered


class BlockSteps:
    """What any CSS code can do to all of its logical qubits at once."""

    def __init__(self, code: Code, round_ticks: Sequence[Tick], prefix: str = "") -> None:
        self.code = code
        data, slots = tuple(code.data), len(code.logical_x)
        kept, every = Operand(code, code), " ".join(map(str, range(slots)))
        self.idle = Step(f"{prefix}idle", (kept,), "", merge_ticks(*round_ticks))
        self.prepare = {
            basis: Step(
                f"{prefix}prepare {basis}",
                (Operand(None, code),),
                f"{gate} {every}",
                merge_ticks(Tick(clock.RESET, (Gate(gate, data),)), *round_ticks),
            )
            for basis, gate in (("Z", "R"), ("X", "RX"))
        }
        self.measure = {
            basis: Step(
                f"{prefix}measure {basis}",
                (Operand(code, None),),
                f"{gate} {every}",
                (Tick(clock.MEASURE, (Gate(gate, data),)),),
            )
            for basis, gate in (("Z", "M"), ("X", "MX"))
        }

    @cached_property
    def cx(self) -> Step:
        """The transversal CNOT: the control's data atoms visit the target's, and both blocks then run a round."""
        code = self.code
        size, slots = len(code.sites), len(code.logical_x)
        rounds = [*self.idle.ticks, *renumbered(self.idle.ticks, range(size, 2 * size))]
        return Step(
            "cx",
            self.idle.operands * 2,
            "CX " + " ".join(f"{slot} {slots + slot}" for slot in range(slots)),
            merge_ticks(*cnot_ticks(code, traveller=0), *rounds),
        )


class CliffordSteps(BlockSteps):
    """The steps of a block of one logical qubit, from its code and the ticks of its syndrome round.

    A subclass sets `gates`, with a step for each of h, s, sdg and cx. For the last, `self.cx` serves any CSS code.
    Each step has a `name`, and an `action` that is its logical effect as stim text, such as "H 0".
    """

    gates: dict[str, Step]

    def then_round(self, name: str, action: str, ticks: Sequence[Tick], *, is_diagonal: bool = False) -> Step:
        """A step of some ticks, and a syndrome round after them."""
        return Step(name, self.idle.operands, action, merge_ticks(*ticks, *self.idle.ticks), is_diagonal=is_diagonal)

    def on_each(self, name: str, gate: str) -> Step:
        """A gate on every data qubit that is the same logical gate, but for a Pauli that the frame takes."""
        return self.then_round(name, f"{gate} 0", [Tick(clock.GATE, (Gate(gate, tuple(self.code.data)),))])

    def gates_between_moves(self, name: str, action: str, gates: Sequence[Gate], moves: Choreography) -> Step:
        """A step that makes the moves, applies the gates in one tick, undoes the moves, and runs a round."""
        ticks = [*moves.ticks(clock.TRAVEL), Tick(clock.GATE, tuple(gates)), *moves.undone(clock.RETURN)]
        return self.then_round(name, action, ticks)

    def gates_then_moves(self, name: str, action: str, gates: Sequence[Gate], moves: Choreography) -> Step:
        """A step that applies the gates in one tick, makes moves that permute the block's atoms, and runs a round."""
        atom_at = {site: qubit for qubit, site in enumerate(moves.sites)}
        relabel = tuple(atom_at[site] for site in self.code.sites)
        ticks = [Tick(clock.GATE, tuple(gates)), *moves.ticks(clock.RETURN), *renumbered(self.idle.ticks, relabel)]
        return Step(name, self.idle.operands, action, merge_ticks(*ticks), relabel=relabel)

    @cached_property
    def cx_and_measure(self) -> Step:
        """The target's data are read in the tick that reads the control's ancillas, which saves a layer."""
        code = self.code
        readout = Tick(clock.MEASURE, (Gate("M", tuple(len(code.sites) + q for q in code.data)),))
        return Step(
            "cx and measure",
            (Operand(code, code), Operand(code, None)),
            "CX 0 1\nM 1",
            merge_ticks(*cnot_ticks(code, traveller=1), *self.idle.ticks, readout),
        )


class SurfaceSteps(CliffordSteps):
    """The steps of a rotated surface block."""

    def __init__(self, code: Code) -> None:
        super().__init__(code, syndrome_round(code))
        fold = Fold(code)
        self.gates = {
            "h": fold.hadamard_step(),
            "s": fold.phase_step(inverse=False),
            "sdg": fold.phase_step(inverse=True),
            "cx": self.cx,
        }
