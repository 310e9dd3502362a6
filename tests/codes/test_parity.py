from itertools import product

import numpy as np
import pytest

from ftc.architectures.parity.code import parity_code


def distance_by_brute_force(code):
    words = np.arange(1, 2 ** len(code.logical_x))
    return min(sum(np.bitwise_count(words & label) % 2 for label in code.labels))


@pytest.mark.parametrize("k", range(3, 10))
def test_the_lhz_layout_has_k_k_plus_1_over_2_qubits_and_distance_k(k):
    code = parity_code(k, k)
    assert sorted(code.labels) == sorted({1 << i | 1 << j for i in range(k) for j in range(k)})
    assert code.num_data == k * (k + 1) // 2
    assert distance_by_brute_force(code) == k


@pytest.mark.parametrize(("k", "distance"), [*product(range(1, 15), range(3, 13)), (20, 9)])
def test_a_band_has_its_distance_and_local_checks_that_its_labels_satisfy(k, distance):
    code = parity_code(k, distance)
    assert distance_by_brute_force(code) >= distance
    assert len({*code.sites}) == len(code.sites)
    assert len(code.checks) == code.num_data - k
    for check in code.checks:
        qubits = [qubit for qubit in check.order if qubit is not None]
        (x, y) = code.sites[check.ancilla]
        assert 2 <= len(qubits) <= 4
        assert all(abs(code.sites[q][0] - x) + abs(code.sites[q][1] - y) == 1 for q in qubits)
        assert np.bitwise_xor.reduce([code.labels[q] for q in qubits]) == 0
