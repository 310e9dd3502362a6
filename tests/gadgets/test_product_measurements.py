"""Measurements by repeated rows and by gauging: their effect, their distance, and the count of a row's phase flips."""

import math
from dataclasses import replace

import numpy as np
import pytest
import stim
from support import EXAMPLES, addressed, sample

import ftc
from ftc.architectures.qldpc.measurements import graph, rows
from ftc.architectures.qldpc.target import BICYCLES
from ftc.gadgets.instruction import Vote
from ftc.hardware.noise import Noise
from ftc.resources.effective_noise import waiting_error
from ftc.resources.votes import flip_probability, wrong_vote

ROWS, GAUGING = addressed("lacross", "repeated_rows"), addressed("bb", "gauging")
each_method = pytest.mark.parametrize("target", [ROWS, GAUGING], ids=["rows", "gauging"])


def cnot(basis):
    return f"qubit q[2]; bit c[2]; reset q in {basis}; cx q[0], q[1]; measure q in {basis} -> c"


@each_method
@pytest.mark.parametrize("basis", "XZ")
@pytest.mark.parametrize("distance", [3, 4])
def test_a_cnot_keeps_the_distance(target, basis, distance):
    result = ftc.compile(cnot(basis), target=target, distance=distance, level=0, noise="none")
    assert sample(result) == {"00": 256}
    assert ftc.verify(result).distance_at_least >= distance


@each_method
@pytest.mark.parametrize("basis", "XZ")
def test_a_lone_measurement_keeps_the_distance_on_a_block_that_never_knew_its_checks(target, basis):
    other = "XZ".replace(basis, "")
    twice = f"measure q[0] in {basis} -> c[0]; measure q[0] in {basis} -> c[1]"
    source = f"qubit q[2]; bit c[4]; reset q in {other}; barrier; {twice}; barrier; measure q in {other} -> c[2..]"
    result = ftc.compile(source, target=target, distance=4, level=0, noise="none")
    assert {outcome[:2] + outcome[3] for outcome in sample(result)} == {"000", "110"}
    assert ftc.verify(result).distance_at_least >= 4


@pytest.mark.parametrize("target", ["bb", "lacross", EXAMPLES / "toric.toml"], ids=["bb", "lacross", "toric"])
@pytest.mark.parametrize("pins", ["pin q to a", "pin q[0] to a; pin q[1] to b"], ids=["within", "between"])
def test_gauging_measures_a_product_in_one_instruction(target, pins):
    products = "measure X(q) -> m[0] via gauging; measure Z(q) -> m[1] via gauging; measure X(q) -> m[2] via gauging"
    result = ftc.compile(f"qubit q[2]; bit m[3]; {pins}; {products}", target=target, distance=3, noise="none")
    assert set(sample(result)) == {"000", "101"}
    assert result.estimate.gadgets["gauging"] == 3
    assert not any("surface" in code for code in result.schedule.codes)
    assert ftc.verify(result).distance_at_least >= 3


def test_a_graph_without_its_added_edges_loses_distance():
    code = BICYCLES[2].css_code.code
    found = graph.gauging_graph(code, "X", 0b11, 6)

    def distance(edges):
        return graph.deformed_faults(code, "X", found._replace(edges=edges), 6).distance(100).found

    first = graph._first_graph(code, "X", sum(1 << qubit for qubit in found.support), 6)
    assert distance(first.edges) < 6 <= distance(found.edges)


def test_short_cycles_are_a_basis_of_the_shortest():
    cube = [(a, a | bit) for a in range(8) for bit in (1, 2, 4) if not a & bit]
    assert [cycle.bit_count() for cycle in graph.short_cycles([*cube, cube[0]])] == [2, 4, 4, 4, 4, 4]


def test_rows_that_do_not_repeat_lose_distance(monkeypatch):
    monkeypatch.setattr(rows, "_passes", lambda *arguments, passes=rows._passes: [passes(*arguments)[0][:2]])
    monkeypatch.setattr(rows, "_row_step", rows._row_step.__wrapped__)
    result = ftc.compile(cnot("Z"), target=ROWS, distance=3, level=0, noise="none")
    with pytest.raises(ftc.VerificationError, match="2 faults"):
        ftc.verify(result)


def test_a_vote_is_the_binomial_tail():
    noise = Noise("resets", reset=0.1)
    tail = sum(math.comb(6, k) * 0.1**k * 0.9 ** (6 - k) * (0.5 if k == 3 else 1) for k in range(3, 7))
    assert wrong_vote(Vote(((1, 0, 0),) * 6, 2), noise, 0.0) == pytest.approx(tail)


def test_a_rows_counted_phase_flips_are_those_that_stim_samples():
    """Noise is kept only on the rows' atoms. A comparison of two rows then fires if just one of them flips."""
    result = ftc.compile(cnot("Z"), target=ROWS, distance=5, level=0, noise="scaled:3")
    timeline = result._compilation.timeline
    (number,) = (index for index, code in enumerate(timeline.codes) if not code.logical_x)
    atoms = range(*timeline.first_qubits[number : number + 2])
    circuit = stim.Circuit()
    for op in result.circuit.flattened():
        if op.name == "DEPOLARIZE2":
            # Of a gate with a data qubit, only the part on the row is kept.
            for pair in op.target_groups():
                if len(inside := [qubit for qubit in pair if qubit.value in atoms]) == 2:
                    circuit.append(op.name, pair, op.gate_args_copy())
                else:
                    circuit.append("Z_ERROR", inside, 8 / 15 * op.gate_args_copy()[0])
        elif op.name == "DEPOLARIZE1":
            circuit.append(
                "Z_ERROR", [t for t in op.targets_copy() if t.value in atoms], 2 / 3 * op.gate_args_copy()[0]
            )
        elif op.name.endswith("_ERROR"):
            circuit.append(op.name, [t for t in op.targets_copy() if t.value in atoms], op.gate_args_copy())
        else:
            circuit.append(op)
    detectors = [op for op in circuit if op.name == "DETECTOR"]
    (timed,) = timeline.parts
    votes = [each.vote(5) for each in timed.section.instructions if each.vote]
    width = votes[0].voters[0][0]
    compared = [index for index, op in enumerate(detectors) if len(op.targets_copy()) == 2 * width]
    noise = result._compilation.noise
    waiting = np.mean([sum(waiting_error(tick, noise) for tick in layer.ticks) for layer in timed.layers[1:-2]])
    flip = np.mean([flip_probability(voter, noise, waiting * vote.rounds) for vote in votes for voter in vote.voters])
    sampled = circuit.compile_detector_sampler(seed=0).sample(20_000)[:, compared].mean()
    assert len(compared) == 10
    assert sampled == pytest.approx(2 * flip * (1 - flip), rel=0.05)
    assert flip_probability(votes[0].voters[0], replace(noise, move=0.0), waiting) < flip
