from itertools import combinations, pairwise, product

import numpy as np
import pytest
import stim
from hypothesis import given
from hypothesis import strategies as st
from ldpc import mod2

import ftc
from ftc import cache
from ftc.architectures.qldpc.codes.lacross import lacross_addressing, lacross_for_distance, shortest_length
from ftc.architectures.qldpc.target import BB, BICYCLES
from ftc.codes.annealing import annealed_weights
from ftc.codes.cells import visitor_site
from ftc.codes.hooks import Faults
from ftc.codes.matrices import CheckMatrices, as_array
from ftc.codes.orders import as_written, without_gaps
from ftc.codes.surface import rotated_surface_code
from ftc.gf2 import Span, mask, ones, relations, transpose
from ftc.physical.step import merge_ticks
from ftc.physical.visits import visiting_round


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


@pytest.mark.parametrize(("k", "distance"), [(5, 3), (5, 7), (6, 3), (6, 5)])
def test_the_larger_la_cross_blocks_have_their_parameters_and_representatives(k, distance):
    addressing = lacross_for_distance(k, distance)
    assert parameters(addressing.code)[1:] == (k * k, distance)
    assert_addresses(addressing)


@pytest.mark.parametrize("distance", [7, 9, 11, 15])
def test_degree_six_has_all_its_representatives_and_logicals_on_single_lines(distance):
    addressing = lacross_for_distance(6, distance)
    code = addressing.code
    assert code.distance == distance
    assert {len(addressing.representatives(basis, 1 << slot)) for basis in "XZ" for slot in range(36)} == {distance}
    assert all(len({code.sites[q][0] for q in ones(logical.x)}) == 1 for logical in code.logical_x)
    assert all(len({code.sites[q][1] for q in ones(logical.z)}) == 1 for logical in code.logical_z)


def round_moves(code):
    """The moves of a round, after following every atom through it: gates join diagonal neighbours, and all go home."""
    sites = list(code.sites)
    moves = []
    for tick in merge_ticks(*visiting_round(code)):
        if move := tick.move:
            moves.append(move)
            assert [sites[qubit] for qubit in move.qubits] == list(move.path.starts)
            for axis in (0, 1):
                lines = sorted({(a[axis], b[axis]) for a, b in zip(move.path.starts, move.path.ends, strict=True)})
                assert all(a[0] < b[0] and a[1] < b[1] for a, b in pairwise(lines))
            for qubit, end in zip(move.qubits, move.path.ends, strict=True):
                sites[qubit] = end
            assert len({*sites}) == len(sites)
        for pairs in (gate.qubits for gate in tick.gates if gate.name == "CX"):
            assert np.all(np.abs(np.diff(np.array(sites)[list(pairs)].reshape(-1, 2, 2), axis=1)) == 1)
    assert tuple(sites) == code.sites
    assert {visitor_site(code.sites[qubit]) for qubit in code.data}.isdisjoint(sites)
    return moves


@pytest.mark.parametrize(("k", "distance"), [(2, 3), (3, 5), (4, 7), (5, 4), (6, 11)])
def test_a_la_cross_round_takes_nine_moves(k, distance):
    assert len(round_moves(lacross_for_distance(k, distance).code)) == 9


@pytest.mark.parametrize(("bicycle", "most"), list(zip(BICYCLES, (15, 18, 19, 21, 22), strict=True)))
def test_a_bb_round_takes_few_moves(bicycle, most):
    assert len(round_moves(bicycle.css_code.code)) <= most


@pytest.mark.parametrize(("bicycle", "heaviest"), list(zip(BICYCLES, (4, 8, 8, 12, 20), strict=True)))
def test_the_bb_logical_operators_are_light(bicycle, heaviest):
    code = bicycle.css_code.code
    weights = [(logical.x | logical.z).bit_count() for logical in code.logical_x + code.logical_z]
    assert (min(weights), max(weights)) == (code.distance, heaviest)


def test_the_two_gross_code_has_its_published_parameters_and_serves_only_new_distances():
    css = BICYCLES[4].css_code
    hx, hz = (as_array(rows, 288) for rows in (css.matrices.x, css.matrices.z))
    assert 288 - mod2.rank(hx) - mod2.rank(hz) == 12
    assert str(css.code).startswith("[[288,12,18]]")
    assert str(css.circuit_distance).startswith("searched")
    assert as_written(*css.layers)
    assert_addresses(css.addressing(11))
    assert BB.architectures[4].distances[0] == BB.architectures[3].distances[-1] + 1


@pytest.mark.parametrize(
    ("bicycle", "published", "circuit_distance"),
    list(zip(BICYCLES[:4], [(18, 4, 4), (54, 4, 8), (72, 12, 6), (144, 12, 12)], (3, 7, 6, 10), strict=True)),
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


def test_annealing_finds_the_hook_errors_of_a_bad_order_and_none_in_a_good_one():
    """Each X check of the surface code spreads its hook along logical X if its middle two CNOTs are swapped."""
    code = rotated_surface_code(7)
    checks = [check.order for check in code.checks if check.basis == "X"]

    def lightest(places):
        orders = [[order[place] for place in places if order[place] is not None] for order in checks]
        return min(annealed_weights(code.num_data, orders, [code.logical_x[0].x] * 3))

    assert (lightest((0, 1, 2, 3)), lightest((0, 2, 1, 3))) == (7, 4)
