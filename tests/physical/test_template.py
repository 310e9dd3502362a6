import pytest

from ftc.codes.code import Check, Code, Pauli
from ftc.codes.surface import rotated_surface_code
from ftc.gadgets.transversal.steps import SurfaceSteps
from ftc.physical.rounds import syndrome_round
from ftc.physical.step import Gate, Operand, Phase, Step, Tick
from ftc.physical.template import Relation, derive

# A repetition code on a ring: its third check is the product of the other two.
RING = Code(
    name="ring",
    sites=tuple((x, 0) for x in range(6)),
    num_data=3,
    checks=tuple(Check("Z", 3 + i, (i, (i + 1) % 3)) for i in range(3)),
    logical_x=(Pauli.of("X", range(3)),),
    logical_z=(Pauli.of("Z", [0]),),
    distance=1,
)


def ring_round(start):
    return [tick._replace(phase=Phase(start + i, "tick")) for i, tick in enumerate(syndrome_round(RING))]


def test_a_redundant_check_is_compared_with_its_own_ancestor():
    template = derive(Step("two rounds", (Operand(RING, RING),), "", (*ring_round(0), *ring_round(4))))
    assert [detector.relation for detector in template.detectors] == [
        *(Relation((i,), (i,)) for i in range(3)),
        *(Relation((), (i, i + 3)) for i in range(3)),
    ]
    assert template.checks == tuple(Relation((), (i + 3,)) for i in range(3))


def test_a_physical_pauli_shows_in_the_signs():
    template = derive(Step("flip", (Operand(RING, RING),), "", (Tick(Phase(0, "gate"), (Gate("X", (0,)),)),)))
    assert [check.flip for check in template.checks] == [True, False, True]
    assert {str(flow): relation.flip for flow, relation in zip(template.action.flows, template.flows, strict=True)} == {
        "X -> X": False,
        "Z -> Z": True,
    }


def test_a_step_that_does_not_do_its_action_is_refused():
    with pytest.raises(ValueError, match="does not preserve the flow"):
        derive(Step("false", (Operand(RING, RING),), "H 0", tuple(ring_round(0))))


def test_detectors_stay_local_as_the_distance_grows():
    steps = SurfaceSteps(rotated_surface_code(9))
    for step in (steps.idle, steps.cx_and_measure, *steps.gates.values(), *steps.prepare.values()):
        template = derive(step)
        assert max(len(relation.checks) + len(relation.records) for relation, _ in template.detectors) <= 6
        assert max(len(relation.records) for relation in template.checks) <= 2
