"""The Steane code over the Reed-Muller code, whose H, T and CNOT need no magic states."""

from dataclasses import replace
from functools import cache, partial

from ftc.architectures.concatenated.code import OUTER, OUTER_LINE, concatenated_code
from ftc.architectures.concatenated.steps import ConcatenatedSteps
from ftc.codes.hooks import CircuitDistance
from ftc.gadgets.gadget import Gadget
from ftc.hardware.atoms import MOVABLE_ATOMS
from ftc.physical.faults import step_distance
from ftc.planner.architecture import Architecture
from ftc.targets.target import Calibrating, Growth, Target
from ftc.targets.transversal import clifford_gadgets, transversal_architecture

_EVIDENCE = "proved for the weakest gates, H and the stand-in of T, by an exhaustive search"


@cache
def steps_for(encoded: tuple[int, ...]) -> ConcatenatedSteps:
    return ConcatenatedSteps(concatenated_code(encoded))


@cache
def _gadgets(steps: ConcatenatedSteps) -> tuple[Gadget, ...]:
    hadamard = "H on each outer qubit, through CNOTs within an inner block"
    return (*clifford_gadgets(steps, hadamard, ("transversal_s", "S on each atom")), steps.t_gadget())


@cache
def _distances(steps: ConcatenatedSteps) -> dict[str, CircuitDistance]:
    return {name: step_distance((steps.gates | steps.t_gates)[name]) for name in ("cx", "h", "t")}


def _build(encoded: tuple[int, ...], target: Target, distance: int) -> list[Architecture]:
    steps = steps_for(encoded)
    plain = transversal_architecture(target, steps, _gadgets(steps), distance, _EVIDENCE)
    return [replace(plain, gate_distances=partial(_distances, steps))]


def _target(name: str, encoded: tuple[int, ...], which: str) -> Target:
    return Target(
        name=name,
        summary=f"the Steane code with {which} of its qubits in Reed-Muller blocks, Steane error correction",
        machine=MOVABLE_ATOMS,
        distances=(3,),
        magic=(),
        calibrating=Calibrating(name, (3,), ("uniform:1e-4", "si1000:3e-4"), ("t",)),
        growth=Growth(qubits=2, time=0),
        build=partial(_build, encoded),
    )


CONCAT49, CONCAT105 = _target("concat49", OUTER_LINE, "three"), _target("concat105", tuple(OUTER), "all")
