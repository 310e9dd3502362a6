"""The Steane code over the Reed-Muller code, whose H, T and CNOT need no magic states."""

from pathlib import Path

from ftc.architectures.concatenated.code import OUTER, OUTER_LINE, concatenated_code
from ftc.architectures.concatenated.steps import ConcatenatedSteps
from ftc.codes.hooks import CircuitDistance
from ftc.gadgets.gadget import Call, Gadget, Request
from ftc.hardware.atoms import MOVABLE_ATOMS
from ftc.physical.faults import step_distance
from ftc.targets.target import Calibrating, Draws, Target
from ftc.targets.transversal import TransversalArchitecture


class ConcatenatedArchitecture(TransversalArchitecture[ConcatenatedSteps]):
    """The Steane code, with the qubits that are `encoded` each replaced by a Reed-Muller block."""

    distances = (3,)
    evidence = "proved for the weakest gates, H and the Clifford proxy of T, by an exhaustive search"
    hadamard_summary = "H on each outer qubit, through CNOTs within an inner block"
    transversal_cx = None

    def __init__(self, encoded: tuple[int, ...]) -> None:
        self._encoded = encoded
        self._gate_distances: dict[str, CircuitDistance] = {}

    def steps(self, distance: int) -> ConcatenatedSteps:
        return ConcatenatedSteps(concatenated_code(self._encoded))

    def t_gadgets(self) -> list[Gadget]:
        gates = self.instructions.instructions(lambda steps: steps.t_gates)

        def expand(request: Request) -> list[Call]:
            # Two rounds come first, so that the decoder has three from which to infer the frame.
            return [*[Call(self.code.idle, request.op.qubits)] * 2, Call(gates[request.op.name], request.op.qubits)]

        return [Gadget("gathered_t", ("t", "tdg"), "transversal on the three inner blocks of a logical Z", expand)]

    def gate_distances(self, distance: int) -> dict[str, CircuitDistance]:
        if not self._gate_distances:
            steps = self.instructions.at(distance)
            gates = steps.gates | steps.t_gates
            self._gate_distances = {name: step_distance(gates[name]) for name in ("cx", "h", "t")}
        return self._gate_distances


def _target(name: str, encoded: tuple[int, ...], which: str, calibrating: Calibrating) -> Target:
    return Target(
        name=name,
        summary=f"the Steane code with {which} of its qubits in Reed-Muller blocks, Steane error correction",
        machine=MOVABLE_ATOMS,
        architectures=(ConcatenatedArchitecture(encoded),),
        magic=(),
        has_levels=True,
        calibration=Path(__file__).with_name(f"{name}.json"),
        calibrating=calibrating,
    )


_CALIBRATING_49 = Calibrating(
    (3,),
    ("uniform:1e-4", "si1000:6e-4", "scaled:0.4"),
    encoded=("t",),
    random_programs=24,
    varied=(Draws(3, 120, ("scaled:0.2", "uniform:4e-5", "scaled:0.6")),),
)
# Its errors grow steeply under strong noise, and its designs need weak noise, so both are sampled.
_CALIBRATING_105 = _CALIBRATING_49._replace(
    stronger_noises=("uniform:2.5e-4", "scaled:2"),
    weaker_noises=("scaled:0.3", "scaled:0.6", "uniform:6e-5"),
    varied=(
        Draws(3, 120, ("hardware", "uniform:2e-4", "scaled:0.6", "scaled:1.4")),
        Draws(3, 60, ("scaled:0.3", "scaled:0.2", "uniform:6e-5")),
    ),
)
CONCAT49 = _target("concat49", OUTER_LINE, "three", _CALIBRATING_49)
CONCAT105 = _target("concat105", tuple(OUTER), "all", _CALIBRATING_105)
