import math
from xml.etree import ElementTree

import pytest
from support import assert_frequencies, sample

import ftc
from ftc.hardware.cats import CAT_QUBITS

BIAS_PRESERVING = {"R", "RX", "M", "MX", "CX", "XCX", "SWAP", "SQRT_X"}


def compiled(program, **options):
    return ftc.compile(program, **{"target": "parity", "level": 0, "noise": "none"} | options)


def all_pairs(k, pin=""):
    gates = f"for i in 0..{k} {{ for j in i + 1..{k} {{ cz q[i], q[j]{pin} }} }}"
    return f"qubit q[{k}]; bit c[{k}]; h q; barrier; {gates}; barrier"


def test_twenty_idle_qubits_take_fewer_qubits_than_repetition_codes():
    estimate = compiled("qubit q[20]; repeat 9 { idle q }", distance=9).estimate
    assert estimate.code == "[110,20,9] parity code"
    assert estimate.physical_qubits == 200 < 20 * (2 * 9 - 1)
    assert estimate.rounds == 10


def test_a_cz_on_all_pairs_takes_rounds_linear_in_the_qubits():
    for k in (4, 8, 16):
        chosen, forced = (compiled(all_pairs(k, pin), distance=5).estimate for pin in ("", " via cnots"))
        assert chosen.rounds == 9 * k < forced.rounds
        assert "transversal_cx" in forced.gadgets.keys() - chosen.gadgets.keys()


@pytest.mark.parametrize("distance", [3, 4])
def test_two_layers_through_the_triangle_cancel_at_full_distance(distance):
    again = all_pairs(5).partition("barrier")[2]
    result = compiled(f"{all_pairs(5)}{again}; measure q in X -> c", distance=distance)
    assert any(name.startswith("triangle") for name in result.schedule.steps)
    assert {*sample(result)} == {"00000"}
    assert ftc.verify(result).distance_at_least == distance


@pytest.mark.parametrize("distance", [3, 4, 5])
@pytest.mark.parametrize(
    "body",
    [
        "idle q; h q[1]; measure q[1] in X -> c[1]; measure q[0] -> c[0]; measure q[2] -> c[2]",
        "idle q; sx q[1]; sx q[1]; h q[0]; h q[0]; cx q[1], q[2]; cx q[2], q[0]; measure q -> c",
        "reset q[0] in X; idle q; s q[0]; barrier; s q[0]; cz q[0], q[1]; measure q[0] in X -> c[0]",
        "idle q; measure q[0] in X -> c[0]; measure q[1] in X -> c[1]; reset q[0]; idle q; measure q -> c",
        "x q[0]; idle q; measure Z(q) -> c[0]; measure q[0] -> c[1]; idle q",
        "reset q in X; rotate(pi/2) Z(q); measure Y(q[0]) * Z(q[1]) * Z(q[2]) -> c[0]",
    ],
)
def test_each_gadget_keeps_the_distance_and_the_bias(body, distance):
    result = compiled(f"qubit q[3]; bit c[3]; {body}", distance=distance)
    assert ftc.verify(result).distance_at_least >= distance
    names = {op.name for op in result.circuit.flattened()}
    assert names - {"QUBIT_COORDS", "TICK", "DETECTOR", "OBSERVABLE_INCLUDE"} <= BIAS_PRESERVING


@pytest.mark.parametrize("gate", ["h q; t q; h q", "rotate(pi/4) X(q)", "idle q; rotate(-pi/4) Y(q)"])
def test_t_rotations_run_with_real_t_gates(gate):
    pytest.importorskip("clifft")
    counts = ftc.run(compiled(f"qubit q; bit c; {gate}; measure q -> c"), shots=2000, seed=1)
    assert_frequencies(counts, {"0": math.cos(math.pi / 8) ** 2, "1": math.sin(math.pi / 8) ** 2}, 2000)


def test_a_toffoli_with_several_t_gates_in_one_layer():
    pytest.importorskip("clifft")
    result = compiled("qubit q[3]; bit c[3]; x q[0]; x q[1]; ccx q[0], q[1], q[2]; measure q -> c")
    assert max(len(gadget.operations) for gadget in result.schedule.gadgets if gadget.name == "parity_rotation") == 4
    assert ftc.verify(result)
    assert {*ftc.run(result, shots=50)} == {"111"}


@pytest.mark.parametrize(("lines", "bands"), [(3, 3), (1, 8)])
def test_a_target_file_may_bound_the_lines_of_a_band(tmp_path, lines, bands):
    (path := tmp_path / "cats.toml").write_text(f'base = "parity"\n[code]\nlines = {lines}')
    source = "qubit q[8]; bit c[8]; h q[0]; cx q[0], q[1..8]; h q[7]; cz q[0], q[7]; measure q -> c"
    result = compiled(source, target=path)
    assert sum(bool(block.holds) for block in result.schedule.blocks) == bands
    assert ftc.verify(result).distance_at_least == 3


def test_interacting_lines_are_neighbours():
    chain = (0, 5, 2, 7, 4, 1, 6, 3)
    gates = "; ".join(f"cz q[{chain[i]}], q[{chain[i + 1]}]" for i in (0, 4, 2, 6, 1, 5, 3))
    (band,) = (block for block in compiled(f"qubit q[8]; h q; {gates}").schedule.blocks if block.holds)
    assert tuple(band.holds) in (chain, chain[::-1])


def test_the_cat_preset_has_the_published_errors():
    noise = CAT_QUBITS.parameters.noise()
    loss = 11e-4
    assert (noise.idle, noise.reset, noise.measurement) == pytest.approx((loss,) * 3)
    flips = [noise.two_qubit * share for share in noise.pair_shares]
    assert flips == pytest.approx([loss + math.pi**2 / (64 * 11), loss / 2, loss / 2])
    assert noise.phase_flip(noise.two_qubit) == pytest.approx(0.5 * math.exp(-22))


def test_the_estimate_bounds_the_phase_flips_that_are_sampled():
    program = "qubit q[3]; bit c[3]; reset q in X; repeat 20 { idle q }; measure q in X -> c"
    result = compiled(program, noise="biased:1e-3:100")
    sampled = ftc.simulate(result, shots=20_000).error_rate
    assert sampled < result.estimate.phase_flip_error < 5 * sampled
    assert result.estimate.logical_error >= result.estimate.phase_flip_error


def test_a_budget_that_phase_flips_exceed_is_refused_with_the_bias_that_meets_it():
    program = "qubit q[3]; bit c[3]; reset q in X; repeat 100 { idle q }; measure q in X -> c"
    with pytest.raises(ftc.FtcError, match="phase flips") as caught:
        ftc.estimate(program, target="parity", noise="biased:1e-3:100", error_budget=1e-3)
    needed = float(str(caught.value).partition("at least ")[2].partition(",")[0])
    assert ftc.estimate(program, target="parity", noise=f"biased:1e-3:{needed * 1.5}", error_budget=1e-3)


def test_the_picture_shows_each_deformation_with_its_labels():
    result = compiled("qubit a, c; h a; h c; cz a, c")
    root = ElementTree.fromstring(result.dump("layout"))
    merges = sum(call.step.startswith("merge") for layer in result.schedule.layers for call in layer.calls)
    assert len(root.findall("{*}g")) == 1 + merges
    assert {title.text for title in root.findall(".//{*}title")} == {"a", "c", "a c"}


def test_a_gate_that_breaks_the_bias_is_rejected():
    result = compiled("qubit q; idle q")
    result.circuit.append("H", [0])
    with pytest.raises(ftc.VerificationError, match="H does not preserve the bias"):
        ftc.verify(result)


def test_a_grid_that_is_too_small_is_refused_with_the_size_needed(tmp_path):
    (path := tmp_path / "chip.toml").write_text('base = "parity"\ngrid = [4, 4]\n[hardware]\nphoton_number = 8.0')
    with pytest.raises(ftc.FtcError, match=r"needs \d+x\d+ sites"):
        ftc.estimate("qubit q[6]; idle q; h q", target=path)
