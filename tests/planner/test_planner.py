import random
import subprocess
import sys
from collections import Counter
from itertools import pairwise, permutations, product

import pytest

import ftc
from ftc.architectures.surface.target import SURFACE
from ftc.design.options import Options
from ftc.pipeline import compile_program
from ftc.planner.plan import Block
from ftc.scheduler.packing import Packer, Travel
from ftc.scheduler.placement import place
from ftc.scheduler.zone import Zone


def random_circuit(seed, qubits, gates):
    rng = random.Random(seed)
    pairs = (rng.sample(range(qubits), 2) for _ in range(gates))
    lines = (rng.choice([f"h q[{a}]", f"s q[{a}]", f"cx q[{a}], q[{b}]"]) for a, b in pairs)
    return "\n".join([f"qubit q[{qubits}]", *lines])


def timeline(text):
    return compile_program(ftc.load(text), Options("surface", 3, None, 0, None, "auto", 1)).timeline


@pytest.mark.parametrize("gate", ["h q", "s q", "t q", "cx q[..4], q[4..]"])
def test_independent_gadgets_run_in_parallel(gate):
    one = gate.replace("q[..4], q[4..]", "q[0], q[1]") if "cx" in gate else gate + "[0]"
    assert ftc.estimate(f"qubit q[8]; {gate}").rounds == ftc.estimate(f"qubit q[8]; {one}").rounds


def test_a_barrier_orders_gates():
    assert ftc.estimate("qubit a, b; h a; barrier; h b").rounds == ftc.estimate("qubit a, b; h a; h b").rounds + 1


def test_gates_of_one_kind_share_a_layer_where_they_can():
    schedule = ftc.compile("qubit a, b; s a; h a; h b", level=0).schedule
    assert sum("reflect 1" in layer.phases for layer in schedule.layers) == 1


def test_a_block_is_prepared_just_before_it_is_needed():
    layers = ftc.compile("qubit a, b; x b; h a; s a; h a; s a; cx a, b").schedule.layers
    steps = [[call.step for call in layer.calls if 1 in call.blocks] for layer in layers]
    assert steps[:6] == [[], [], [], [], ["prepare Z"], ["x", "cx"]]


def test_cp_sat_improves_on_the_greedy_timing_and_reports_a_true_bound():
    searches = [timeline(random_circuit(seed, 6, 50)).timing.search for seed in range(6)]
    assert all(search.bound <= search.found <= search.greedy for search in searches)
    assert any(search.found < search.greedy for search in searches)


@pytest.mark.parametrize("seed", range(4))
def test_a_small_placement_is_the_best_there_is(seed):
    rng, gadgets = random.Random(seed), SURFACE.architectures[0].gadgets
    packer = Packer(Zone(gadgets.code, 3, SURFACE.machine.parameters, (gadgets.cx_and_measure,)))
    path = gadgets.cx_and_measure.steps(3)[0].ticks[1].move.path
    travels = Counter(Travel(path, (tuple(rng.sample(range(6), 2)),)) for _ in range(14))

    def cost(tiles):
        return sum(times * packer.travel_ticks(travel, tiles)[0][0] for travel, times in travels.items())

    placement = place([Block(str(i), gadgets.code) for i in range(6)], (3, 2), travels, packer, effort=1)
    best = min(map(cost, permutations(product(range(3), range(2)))))
    # The solver's model takes a trip and its reverse to be equally long; they differ by the last site.
    assert cost(placement.tiles) == pytest.approx(best, rel=0.02)
    assert placement.search.bound == pytest.approx(placement.search.found, rel=0.01)


@pytest.mark.parametrize("seed", range(4))
def test_placement_is_never_worse_than_row_major(seed):
    estimate = ftc.estimate(random_circuit(seed, 3 + 4 * seed, 60))
    assert estimate.move_time_s <= estimate.row_major_move_time_s


def test_a_scrambled_chain_is_laid_out_as_a_chain():
    order = random.Random(0).sample(range(9), 9)
    text = "qubit q[9]\n" + "\n".join(f"cx q[{order[i]}], q[{order[i + 1]}]" for i in range(8))
    result = ftc.compile(text)
    tiles = [result.schedule.blocks[qubit].tile for qubit in order]
    assert all(abs(a[0] - b[0]) + abs(a[1] - b[1]) == 1 for a, b in pairwise(tiles))
    assert result.estimate.move_time_s < result.estimate.row_major_move_time_s


def test_the_solver_is_not_imported_when_greedy_meets_the_bound():
    code = "import ftc, sys; ftc.estimate('qubit q[2]; h q[0]; cx q[0], q[1]'); sys.exit('ortools' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_pins_name_and_place_blocks():
    result = ftc.compile("qubit q[3]; pin q[0] to far at (7, 2); pin q[2] to tail; cx q[0], q[1]; cx q[1], q[2]")
    far, middle, tail = result.schedule.blocks
    assert (far.name, far.tile, middle.name, tail.name) == ("far", (7, 2), "q[1]", "tail")
    assert abs(middle.tile[0] - 7) + abs(middle.tile[1] - 2) == 1
    assert ftc.verify(result)


def test_the_cheaper_gadget_is_chosen_unless_another_is_pinned():
    def gadget(via):
        schedule = ftc.compile(f"qubit q[4]; bit c; measure Z(q) -> c {via}").schedule
        return next(gadget for gadget in schedule.gadgets if gadget.operation.name == "measure")

    assert gadget("").name == "in_place"
    assert gadget("").reason == "cheapest of in_place 12 block-rounds, ancilla 30 block-rounds"
    assert (gadget("via ancilla").name, gadget("via ancilla").reason) == ("ancilla", "pinned")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("pin q to both", "holds exactly one qubit"),
        ("pin q[0] to a; pin q[1] to a", "holds exactly one qubit"),
        ("pin q[0] to a; pin q[0] to b", "already in block 'a'"),
        ("pin q[0] to a at (1, 1); pin q[1] to b at (1, 1)", "already stands on"),
        ("pin q[0] to a at (-1, 0)", "off the grid"),
        ("h q via fold_s", "It has: transversal_h"),
        ("cz q[0], q[1] via transversal_cx", "builds 'cz' from other gates"),
    ],
)
def test_pins_that_cannot_hold_are_refused(line, message):
    with pytest.raises(ftc.FtcError, match="<text>:2:") as caught:
        ftc.compile(f"qubit q[2]\n{line}")
    assert message in str(caught.value)
