from itertools import combinations, product

import numpy as np
import pytest
import stim
from hypothesis import given
from hypothesis import strategies as st
from ldpc import mod2

import ftc
from ftc import cache
from ftc.architectures.qldpc.codes.lacross import lacross_addressing, shortest_length
from ftc.architectures.qldpc.target import BB, BICYCLES
from ftc.codes.hooks import Faults
from ftc.codes.matrices import CheckMatrices, as_array
from ftc.codes.orders import as_written, without_gaps
from ftc.gf2 import Span, mask, relations, transpose


def matrices_of(code):
    rows = ([check.pauli.x | check.pauli.z for check in code.checks if check.basis == basis] for basis in "XZ")
    return CheckMatrices(code.num_data, *map(tuple, rows))


def parameters(code, period=1):
    """[[n, k, d]] of a code, with the distance proved by exhaustive search."""
    matrices = matrices_of(code)
    hx, hz = (as_array(rows, code.num_data) for rows in (matrices.x, matrices.z))
    assert not (hx @ hz.T % 2).any()
    distances = [Faults(matrices, basis).distance(20, period) for basis in "XZ"]
    assert all(distance.proved == distance.found for distance in distances)
    return code.num_data, code.num_data - mod2.rank(hx) - mod2.rank(hz), min(d.found for d in distances)


def assert_addresses(addressing):
    """Each representative is its logical operator times checks, and those of one operator are disjoint."""
    code = addressing.code
    matrices = matrices_of(addressing.code)
    for basis, logicals in (("X", code.logical_x), ("Z", code.logical_z)):
        checks = Span(matrices.rows(basis))
        masks = [1 << slot for slot in range(len(logicals))]
        for slots in masks + [a | b for a, b in combinations(masks, 2)]:
            wanted = 0
            for slot, logical in enumerate(logicals):
                if slots >> slot & 1:
                    wanted ^= logical.x | logical.z
            found = addressing.representatives(basis, slots)
            qubits = [qubit for strands in found for strand in strands for qubit in strand]
            assert found or slots not in masks
            assert len({*qubits}) == len(qubits)
            assert all(mask(q for strand in strands for q in strand) ^ wanted in checks for strands in found)
            assert all(len(strand) <= addressing.width for strands in found for strand in strands)
    overlaps = [[(x.x & z.z).bit_count() % 2 for z in code.logical_z] for x in code.logical_x]
    assert np.array_equal(overlaps, np.eye(len(overlaps)))


@pytest.mark.parametrize("published", [(52, 4, 4), (100, 4, 5), (202, 4, 7)])
def test_the_la_cross_codes_of_pecorari_et_al_figure_3(published):
    assert parameters(lacross_addressing(shortest_length(2, published[2]), 2).code) == published


@pytest.mark.parametrize(("k", "distance"), list(product((2, 3, 4), (3, 4, 5, 7))))
def test_each_la_cross_qubit_has_as_many_disjoint_representatives_as_the_distance(k, distance):
    addressing = lacross_addressing(shortest_length(k, distance), k)
    assert parameters(addressing.code)[1:] == (k * k, distance)
    assert_addresses(addressing)
    found = [addressing.representatives(basis, 1 << slot) for basis in "XZ" for slot in range(k * k)]
    assert {len(disjoint) for disjoint in found} == {distance}
    assert max(len(strands) for disjoint in found for strands in disjoint) > 1


@pytest.mark.parametrize(
    ("bicycle", "published", "circuit_distance"),
    list(zip(BICYCLES, [(18, 4, 4), (54, 4, 8), (72, 12, 6), (144, 12, 12)], (3, 7, 6, 10), strict=True)),
)
def test_the_published_bb_parameters_and_circuit_distances(bicycle, published, circuit_distance):
    css = bicycle.css_code
    assert parameters(css.code, bicycle.l * bicycle.m) == published
    assert str(css.code).startswith("[[{},{},{}]]".format(*published))
    assert css.circuit_distance[:2] == (circuit_distance, circuit_distance)
    assert as_written(*css.layers)
    assert_addresses(css.addressing(circuit_distance))


@pytest.mark.parametrize("bicycle", BICYCLES[:3])
def test_the_shipped_circuit_distances_are_found_again(bicycle):
    for basis, layers in zip("XZ", bicycle.css_code.layers, strict=True):
        found = Faults(bicycle.matrices, basis, without_gaps(layers)).distance(20, bicycle.l * bicycle.m)
        assert found[:2] == bicycle.css_code.circuit_distance[:2]


def test_the_presets_need_no_search(monkeypatch, tmp_path):
    monkeypatch.setenv("FTC_CACHE", str(tmp_path))
    for bicycle in BICYCLES:
        assert type(bicycle)(bicycle.l, bicycle.m, bicycle.a, bicycle.b).css_code.code
    assert not list(tmp_path.iterdir())
    assert BB.distances[-1] == BICYCLES[-1].css_code.circuit_distance.found


def test_a_search_runs_once_and_a_damaged_result_is_not_believed(monkeypatch, tmp_path):
    monkeypatch.setenv("FTC_CACHE", str(tmp_path))
    runs = []

    def search():
        return cache.remembered("test", [1], lambda: runs.append(1) or 7)

    assert (search(), search(), len(runs)) == (7, 7, 1)
    (path,) = tmp_path.iterdir()
    path.write_text(path.read_text().replace("7]", "8]"))
    assert (search(), len(runs)) == (7, 2)
    monkeypatch.setenv("FTC_CACHE", str(path / "not a folder"))
    assert search() == 7


@given(st.lists(st.integers(1, 2**10 - 1), min_size=3, max_size=7))
def test_the_exhaustive_search_agrees_with_brute_force(rows):
    kernel = relations(transpose(rows, 10))
    matrices = CheckMatrices(10, tuple(kernel[:1]), tuple(rows))
    stabilisers = Span(kernel[:1])
    errors = (e for e in range(2**10) if e not in stabilisers and not any((e & row).bit_count() % 2 for row in rows))
    lightest = min(map(int.bit_count, errors))
    assert Faults(matrices, "X").distance(0)[:2] == (lightest, lightest)


def test_the_hook_distance_of_a_bb_code_is_the_one_that_stim_finds():
    for basis in "XZ":
        program = f"qubit q[4]; bit c[4]; reset q in {basis}; idle q; measure q in {basis} -> c"
        circuit = ftc.compile(program, target="bb", noise="uniform:1e-3").circuit
        error = stim.Circuit.search_for_undetectable_logical_errors(
            circuit,
            dont_explore_detection_event_sets_with_size_above=6,
            dont_explore_edges_with_degree_above=6,
            dont_explore_edges_increasing_symptom_degree=False,
        )
        assert len(error) == 3
