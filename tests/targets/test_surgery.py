"""Lattice surgery: distances, fusion, floors and refusals."""

import re

import pytest
from support import EXAMPLES, ROOT, sample

import ftc


def compiled(source, distance=3, **options):
    return ftc.compile(source, **{"target": "surgery", "distance": distance, "level": 0, "noise": "none", **options})


def graphlike_distance(source, distance):
    circuit = compiled(source, distance, noise="uniform:1e-3").circuit
    return len(circuit.detector_error_model(decompose_errors=True).shortest_graphlike_error())


def between(starts, middle, ends):
    lines = [f"qubit q[{len(starts)}]; bit m, c[{len(starts)}]"]
    lines += [f"reset q[{i}] in {basis}" for i, basis in enumerate(starts)] + ["idle q", middle, "idle q"]
    return "\n".join(lines + [f"measure q[{i}] in {basis} -> c[{i}]" for i, basis in enumerate(ends)])


GADGETS = {
    "memory": ("", ["X X", "Y Y", "Z Z"]),
    "h": ("h q", ["X Z", "Z X"]),
    "s": ("s q", ["X Y", "Z Z"]),
    "sx": ("sx q", ["X X", "Z Y"]),
    "move": ("idle q via move", ["X X", "Z Z"]),
    "rotation": ("idle q via patch_rotation", ["X X", "Z Z"]),
    "cx": ("cx q[0], q[1]", ["XX XX", "ZZ ZZ"]),
    "cz": ("cz q[0], q[1]", ["XZ XZ", "ZX ZX"]),
    "zz": ("measure Z(q) -> m", ["XX XX", "ZZ ZZ"]),
    "xz": ("measure X(q[0]) * Z(q[1]) -> m", ["XZ XZ", "ZX ZX"]),
    "yy": ("measure Y(q) -> m", ["YY YY", "ZZ ZZ"]),
    "yz": ("measure Y(q[0]) * Z(q[1]) -> m", ["YZ YZ", "XX XX"]),
}


@pytest.mark.parametrize("distance", [3, 5, 7])
@pytest.mark.parametrize("name", GADGETS)
def test_each_clifford_gadget_has_graphlike_distance_d(name, distance):
    middle, cases = GADGETS[name]
    for starts, ends in map(str.split, cases):
        assert graphlike_distance(between(starts, middle, ends), distance) == distance


@pytest.mark.parametrize("distance", [5, 7])
def test_a_junction_keeps_its_distance_beside_y_states(distance):
    """Without rounds between the merge and the readings, this has distance d - 1."""
    source = """
        qubit q[3]; bit m, c[3]
        pin q[0] to a at (2, 3); pin q[1] to b at (1, 2); pin q[2] to c at (2, 1)
        reset q[0] in X; reset q[2] in Y
        measure X(q) -> m
        measure q[0] in X -> c[0]; measure q[1] -> c[1]; measure q[2] in Y -> c[2]
    """
    assert graphlike_distance(source, distance) == distance


def test_a_cnot_takes_three_tiles_and_two_merges():
    estimate = compiled(between("XX", "cx q[0], q[1]", "XX"), 5).estimate
    assert (estimate.blocks, estimate.rounds) == (3, 2 + 2 * 5 + 1)


def test_a_chain_of_cnots_onto_fresh_qubits_is_one_merge():
    result = compiled((EXAMPLES / "ghz.lc").read_text(), 5)
    assert result.estimate.gadgets["merges"] == 1
    assert result.estimate.rounds < 2 * 5
    assert {*sample(result)} == {"0000", "1111"}


def test_a_fan_out_takes_as_long_as_one_cnot():
    one, three = (compiled(between("XXXX", f"cx q[0], q[{to}]", "XXXX")).estimate for to in ("1", "1.."))
    assert three.rounds <= one.rounds + 1
    assert three.gadgets["merges"] == 1


def test_disjoint_gates_run_side_by_side():
    one, four = (compiled(between("X" * 2 * n, f"cx q[..{n}], q[{n}..]", "X" * 2 * n)).estimate for n in (1, 4))
    assert four.rounds <= one.rounds + 1


def test_a_freed_tile_is_used_again():
    def blocks(count):
        uses = "\n".join(f"cx q, a[{i}]; measure a[{i}] -> m[{i}]; barrier" for i in range(count))
        return compiled(f"qubit q, a[{count}]; bit m[{count}], c\nh q\n{uses}\nmeasure q -> c").estimate.blocks

    assert blocks(12) == blocks(6) < 6


def tiles(result):
    sites = result.circuit.get_final_qubit_coordinates().values()
    return {(int(x) // 8, int(y) // 8) for x, y in sites}


ALL_PAIRS = "qubit q[6]; bit c[6]; h q; idle q\nfor i in 0..6 { for j in 0..i { cz q[i], q[j]; h q[j] } }"


def test_a_grid_bounds_the_floor_and_dead_tiles_stay_empty(tmp_path):
    (target := tmp_path / "chip.toml").write_text('base = "surgery"\ngrid = [7, 4]\ndead = [[1, 1], [3, 0]]\n')
    result = compiled(ALL_PAIRS, target=target)
    assert tiles(result) <= {(x, y) for x in range(7) for y in range(4)} - {(1, 1), (3, 0)}
    assert len(tiles(result)) == result.estimate.blocks
    assert ftc.verify(result, effort=0)


@pytest.mark.parametrize("grid", [(1, 1), (2, 3), (3, 3), (9, 1)])
def test_a_small_grid_is_refused_with_a_size_that_works(grid):
    with pytest.raises(ftc.FtcError, match="has no room for") as refusal:
        compiled(ALL_PAIRS, grid=grid)
    size = tuple(map(int, re.search(r"to (\d+)x(\d+)", str(refusal.value)).groups()))
    assert all(x < size[0] and y < size[1] for x, y in tiles(compiled(ALL_PAIRS, grid=size)))


def test_a_patch_that_is_walled_in_is_refused(tmp_path):
    (target := tmp_path / "chip.toml").write_text('base = "surgery"\ndead = [[1, 0], [0, 1]]\n')
    with pytest.raises(ftc.FtcError, match="no room for routes"):
        compiled("qubit a, b; pin a to a at (0, 0); cx a, b", target=target)


def test_a_toffoli_runs_with_real_t_gates():
    pytest.importorskip("clifft")
    assert ftc.run(compiled(ftc.load(EXAMPLES / "toffoli.qasm"), level=2), shots=4, seed=1) == {"111": 4}


def test_the_emitter_the_estimator_and_the_verifier_do_not_mention_it():
    for package in ("emit", "design", "resources", "verification"):
        for path in (ROOT / "ftc" / package).rglob("*.py"):
            assert not re.search("surgery|corridor|patch\\b", path.read_text(), re.IGNORECASE), path


def test_a_t_gate_does_not_join_a_job_that_its_own_qubit_waits_for():
    turns = "; ".join(f"rotate(pi / 4) Z({qubits})" for qubits in ("a, b", "b, c", "a, b, c"))
    assert ftc.verify(compiled("qubit a, b, c; h a, b, c; idle a, b, c; " + turns.replace(";", "; h a;", 1)), effort=0)


CONDITIONAL_H = """qubit q[2]
bit c[2], m
repeat 2 { measure Z(q[1]) * X(q[0]) -> m; x q[0] }
if m { h q[1]; cx q[0], q[1] }
measure q -> c
"""
CONDITIONAL_H_IN_LOOP = """qubit q[3]
bit c[3], m
repeat 2 { y q[2]; if m { measure q[0] in X -> m; h q[0] } }
measure q -> c
"""


@pytest.mark.parametrize("level", [0, 1, 2])
@pytest.mark.parametrize("source", [CONDITIONAL_H, CONDITIONAL_H_IN_LOOP], ids=["after a loop", "in a loop"])
def test_a_hadamard_under_a_condition_gives_the_outputs_of_the_surface_target(source, level):
    result = ftc.compile(source, "surgery", level=level, noise="none")
    assert ftc.verify(result)
    on_surface = ftc.run(ftc.compile(source, noise="none"), shots=400, seed=1)
    assert {*ftc.run(result, shots=400, seed=1)} == {*on_surface}
    assert not any(outcome.startswith("1") and outcome.endswith("0") for outcome in on_surface)
