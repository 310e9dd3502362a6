import pytest
from support import TELEPORTING_BB, TELEPORTING_LACROSS, qasm, sample

import ftc


def gadgets(program, **options):
    return ftc.estimate(program, **{"target": TELEPORTING_LACROSS, "level": 0} | options).gadgets


def ghz(size):
    chain = "".join(f"cx q[{i}], q[{i + 1}]\n" for i in range(size - 1))
    return f"qubit q[{size}]; bit c[{size}]; h q[0]\n{chain}measure q -> c"


@pytest.mark.parametrize("target", [TELEPORTING_LACROSS, TELEPORTING_BB], ids=["lacross", "bb"])
@pytest.mark.parametrize("level", [0, 1])
@pytest.mark.parametrize("distance", [3, 4, 5])
@pytest.mark.parametrize(
    "body",
    [
        "qreg a[4]; qreg b[4]; creg c[4]; creg d[4]; h a; cx a, b; measure a -> c; measure b -> d;",
        "qreg q[8]; creg c[8];"
        + "".join(f"h q[{i}]; cx q[{i}], q[{i + 1}];" for i in (0, 2, 4, 6))
        + "measure q -> c;",
        "qreg q[8]; creg c[8]; h q[0]; x q[6]; h q[3];"
        "cx q[0], q[7]; cx q[6], q[1]; cx q[3], q[2]; cx q[4], q[5]; measure q -> c;",
    ],
    ids=["registers", "interleaved", "scattered"],
)
def test_four_parallel_cnots_are_one_transversal_cnot(target, level, distance, body):
    schedule = ftc.compile(qasm(body), target=target, level=level, distance=distance).schedule
    (gadget,) = (gadget for gadget in schedule.gadgets if gadget.operation.name == "cx")
    assert (gadget.name, len(gadget.operations)) == ("transversal_cx", 4)


def test_the_solver_lines_up_pinned_blocks_that_are_listed_out_of_order():
    program = "qubit a[4], b[4]; pin a to left; pin b[2], b[0], b[3], b[1] to right; h a; cx a, b"
    result = ftc.compile(program, target=TELEPORTING_LACROSS)
    left, right = (block.holds for block in result.schedule.blocks)
    assert [qubit + 4 for qubit in left] == right
    assert result.estimate.gadgets["transversal_cx"] == 1
    assert "CP-SAT" in result.dump("plan")


def test_the_solver_allocates_qubits_where_their_operators_merge():
    program = "qubit q[4]; bit c; idle q; repeat 9 { measure X(q[0]) * X(q[3]) -> c }"
    steps = ftc.compile(program, target=TELEPORTING_LACROSS).schedule.steps
    assert [name.count("X") for name in steps if name.startswith("control")] == [2]


def test_a_transversal_cnot_leaves_a_live_spectator_unchanged():
    program = "qubit a[2], b[2]; bit c[2]; pin a to A; pin b to B; x a; idle a; h b[0]; h b[0]; cx a[0], b[0]"
    result = ftc.compile(f"{program}; measure b -> c", target=TELEPORTING_LACROSS, level=0, noise="none")
    assert {*sample(result)} == {"10"}


def test_the_family_member_with_the_fewest_qubits_is_taken(tmp_path):
    sizes = {}
    for k in (2, 3, 4, 5, 6):
        (path := tmp_path / f"{k}.toml").write_text(f'base = "lacross"\naddressing = "teleportation"\n[code]\nk = {k}')
        sizes[k] = ftc.estimate(ghz(24), target=path, distance=7).physical_qubits
    found = {
        t: ftc.estimate(ghz(24), target=t, distance=7).physical_qubits
        for t in (TELEPORTING_LACROSS, TELEPORTING_BB, "surface")
    }
    assert found[TELEPORTING_LACROSS] == min(sizes.values())
    assert max(sizes[3], sizes[4], found[TELEPORTING_BB]) < found["surface"]


def test_one_qubit_cliffords_are_folded_into_the_rotations():
    program = "qubit q[2]; idle q; h q[0]; s q[0]; sx q[1]; cx q[0], q[1]; h q; s q; t q[1]; h q[0]"
    folded, applied = (ftc.estimate(program, target=TELEPORTING_LACROSS, level=level) for level in (1, 0))
    assert folded.rounds < applied.rounds
    schedule = ftc.compile(program, target=TELEPORTING_LACROSS).schedule
    busy = {schedule.gadgets[call.gadget].operation.name for layer in schedule.layers for call in layer.calls}
    assert busy.isdisjoint({"h", "s", "sx"})


def test_a_cnot_onto_a_fresh_qubit_is_a_measurement_and_any_other_a_rotation():
    assert gadgets(ghz(4)) == {"measurement": 3, "readout": 1, "transversal_reset": 1}
    assert gadgets("qubit q[2]; h q[0]; cx q[0], q[1]; cx q[1], q[0]")["rotation"] >= 1


def test_the_number_of_auxiliary_blocks_follows_the_demand():
    def auxiliaries(program):
        return sum(not block.holds for block in ftc.compile(program, target=TELEPORTING_BB).schedule.blocks)

    assert auxiliaries("qubit q[4]; idle q") == 0
    assert 0 < auxiliaries(ghz(4)) < auxiliaries("qubit q[16]; repeat 4 { t q }")


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("pin q to a", "holds 36 qubits"),
        ("pin q[0], q[1] to a; cx q[0], q[1] via transversal_cx", "'transversal_cx' does not fit this 'cx'"),
        ("measure q[0] -> c via readout; h q[0]", "'readout' does not fit"),
        ("h q[0] via fold_s", "no gadget 'fold_s'"),
        ("rotate(0.3) X(q[0]) * Y(q[1]) via rotation", "takes many gadgets"),
    ],
)
def test_what_cannot_be_done_is_refused_at_its_line(body, cause):
    with pytest.raises(ftc.FtcError, match=cause) as caught:
        ftc.compile(f"qubit q[37]; bit c\n{body}", target=TELEPORTING_LACROSS)
    assert ":2:" in str(caught.value)
