import pytest
import stim
from support import TELEPORTING_BB, TELEPORTING_LACROSS

import ftc
from ftc.architectures.qldpc.codes.lacross import lacross_addressing, lacross_for_distance
from ftc.architectures.qldpc.gadgets.gadgets import BaconShorGadgets, Factor
from ftc.architectures.qldpc.target import BICYCLES
from ftc.gadgets.gadget import Scratch
from ftc.gf2 import Span, mask

CODES = {
    "[[52,4,4]]": lambda: lacross_addressing(6, 2),
    "[[45,9,3]]": lambda: lacross_addressing(6, 3),
    "[[54,4,8]] in passes": lambda: BICYCLES[1].css_code.addressing(5),
}
PRODUCTS = ["X", "_Y", "__Z", "YX", "Z_Z", "XX", "YY_Z"]


def gadgets_for(addressing):
    """The gadgets of a family that has this one code at every distance."""
    return BaconShorGadgets(lambda distance: addressing, 3)


class Block:
    """One block, with its checks measured ideally, and then some calls on it and on one auxiliary block."""

    def __init__(self, addressing, calls, other_checks=()):
        self.code = addressing.code
        size = len(addressing.code.sites)
        lines = [f"MPP {pauli}" for pauli in (*(check.pauli for check in self.code.checks), *other_checks)]
        for call in calls:
            shift = size if call.blocks and call.blocks[0] < 0 else 0
            gates = [gate for step in call.instruction.steps(3) for gate in step.gates()]
            lines += [f"{name} {' '.join(str(q + shift) for q in qubits)}" for name, qubits in gates]
        self.circuit = stim.Circuit("\n".join(lines))
        self._flows = Span(self._vector(f.input_copy(), f.output_copy()) for f in self.circuit.flow_generators())

    def _vector(self, before, after):
        sides = (side.pauli_indices(axes) for side in (before, after) for axes in ("XY", "YZ"))
        return mask(4 * qubit + index for index, qubits in enumerate(sides) for qubit in qubits)

    def encoded(self, logical):
        product = stim.PauliString(self.circuit.num_qubits)
        for slot in logical.pauli_indices():
            x, z = (stim.PauliString(str(side[slot])) for side in (self.code.logical_x, self.code.logical_z))
            product *= (x, 1j * x * z, z)[logical[slot] - 1]
        return product

    def has_flow(self, before, after):
        """Whether stim finds this flow, with any records."""
        return self._vector(self.encoded(before), self.encoded(after)) in self._flows

    def single_qubit_paulis(self):
        return [stim.PauliString(f"{pauli}{slot}") for slot in range(len(self.code.logical_x)) for pauli in "XZ"]


def factors(word):
    return [Factor(0, slot, pauli) for slot, pauli in enumerate(word) if pauli != "_"]


@pytest.mark.parametrize("code", CODES)
@pytest.mark.parametrize("word", PRODUCTS)
def test_a_rotation_acts_about_its_product_and_leaves_the_other_qubits_alone(code, word):
    addressing = CODES[code]()
    axis = stim.PauliString(word)
    block = Block(addressing, gadgets_for(addressing).rotate(factors(word), -1, 1, Scratch(0)))
    for pauli in block.single_qubit_paulis():
        assert block.has_flow(pauli, pauli) == pauli.commutes(axis)
        assert pauli.commutes(axis) or block.has_flow(pauli, 1j * pauli * axis)


@pytest.mark.parametrize("code", CODES)
@pytest.mark.parametrize("word", PRODUCTS)
def test_a_measurement_gives_its_product_and_leaves_the_other_qubits_alone(code, word):
    addressing = CODES[code]()
    axis = stim.PauliString(word)
    block = Block(addressing, gadgets_for(addressing).measure(factors(word), -1, 0, False, Scratch(1)))
    assert block.has_flow(axis, stim.PauliString(0))
    assert all(block.has_flow(pauli, pauli) == pauli.commutes(axis) for pauli in block.single_qubit_paulis())


@pytest.mark.parametrize("code", CODES)
@pytest.mark.parametrize("word", ["Z", "_Y", "X_Z"])
def test_a_t_gadget_leaves_the_other_qubits_alone_whatever_its_state(code, word):
    addressing = CODES[code]()
    calls = gadgets_for(addressing).rotate_by_t(factors(word), 1, False, Scratch(0))
    # With no preparation the auxiliary block's logical qubit is an open input.
    steps = [call for call in calls if len(call.blocks) == 2 and call.branch is None]
    size = len(addressing.code.sites)
    cat = gadgets_for(addressing).auxiliary.at(3)
    block = Block(addressing, steps, [check.pauli.on(range(size, size + len(cat.sites))) for check in cat.checks])
    assert all(
        block.has_flow(pauli, pauli) == pauli.commutes(stim.PauliString(word)) for pauli in block.single_qubit_paulis()
    )


def test_operators_that_share_a_row_take_one_controlled_step():
    gadgets = gadgets_for(CODES["[[52,4,4]]"]())

    def steps(word):
        return sum(len(call.blocks) == 2 for call in gadgets.measure(factors(word), -1, 0, False, Scratch(1)))

    assert [steps(word) for word in ("XX", "X_X", "ZZZZ", "X__X", "XZ")] == [1, 1, 1, 2, 2]


@pytest.mark.parametrize("body", ["h q[0]", "s q[0]", "t q[0]", "cx q[0], q[1]", "measure X(q[0]) * Y(q[1]) -> c[0]"])
def test_the_rounds_that_hold_the_data_do_not_grow_with_the_distance(body):
    def held(distance):
        schedule = ftc.compile(
            f"qubit q[2]; bit c[2]; idle q; {body}", target=TELEPORTING_LACROSS, distance=distance, level=0
        ).schedule
        return [call.step.startswith("control") for layer in schedule.layers for call in layer.calls].count(True)

    assert held(3) == held(5) == held(8)


@pytest.mark.parametrize("distance", [6, 7, 8, 9, 11])
def test_the_s_state_keeps_the_distance_through_the_morph(distance):
    program = "qubit q; bit c; reset q in X; barrier; s q via rotation; barrier; measure q in Y -> c"
    circuit = ftc.compile(program, target=TELEPORTING_LACROSS, distance=distance, noise="uniform:1e-3").circuit
    assert len(circuit.shortest_graphlike_error()) == distance


@pytest.mark.parametrize(("n", "k", "rounds"), [(11, 2, 1), (13, 3, 1), (14, 4, 2)])
def test_cat_states_are_checked_twice_where_part_of_a_pattern_helps_another(n, k, rounds):
    assert lacross_addressing(n, k).cat_rounds == rounds


@pytest.mark.parametrize(
    ("target", "distance"),
    [(TELEPORTING_LACROSS, 3), (TELEPORTING_LACROSS, 4), (TELEPORTING_BB, 3)],
    ids=["lacross 3", "lacross 4", "bb 3"],
)
@pytest.mark.parametrize(
    "body",
    [
        "h q[0] via rotation; measure q[0] in X -> c[0]; measure q[1] -> c[1]",
        "reset q in Y; s q[0] via rotation; measure q[0] in X -> c[0]; measure q[1] in Y -> c[1]",
        "reset q in Y; sx q[0] via rotation; measure q[0] -> c[0]; measure q[1] in Y -> c[1]",
        "reset q in X; measure Z(q[0]) * Z(q[1]) -> c[0]; measure Y(q[0]) * Y(q[1]) -> c[1]; measure X(q) -> c[2]",
        "reset q in X; idle q; reset q[0] via measurement; measure q[0] -> c[0]; measure q[1] in X -> c[1]",
        "reset q[0] in X; cx q[0], q[1] via transversal_cx; measure Y(q) -> c[0]; measure X(q) -> c[1]",
    ],
)
def test_each_gadget_keeps_the_distance(target, distance, body):
    result = ftc.compile(f"qubit q[2]; bit c[3]; {body}", target=target, distance=distance, level=0, noise="none")
    assert ftc.verify(result, effort=0.2).distance_at_least >= distance


@pytest.mark.parametrize(("k", "distance"), [(2, 3), (3, 5), (4, 7), (6, 9)])
@pytest.mark.parametrize("basis", "XZ")
def test_the_cat_states_make_one_trip_each_way_and_never_meet(k, distance, basis):
    addressing = lacross_for_distance(k, distance)
    (step,) = gadgets_for(addressing).steps.at(3).control.steps(basis, 1, reads=False)
    assert len(step.shuttles) == 2
    homes = [(operand, site) for operand in (0, 1) for site in step.operands[operand].code.sites]
    places = list(homes)
    for move in (tick.move for tick in step.ticks if tick.move):
        for qubit, start, end in zip(move.qubits, move.path.starts, move.path.ends, strict=True):
            operand, site = places[qubit]
            assert site == start
            places[qubit] = operand if move.source == move.destination else move.destination, end
        assert len({*places}) == len(places)
    assert places == homes
