"""The pictures of `--dump layout` and `--dump moves`."""

from xml.etree import ElementTree

import pytest
from support import EXAMPLES

import ftc
from ftc.architectures.registry import PRESETS
from ftc.report.snapshots import layer_snapshots, move_snapshots


@pytest.mark.parametrize("distance", [3, 5])
def test_a_merge_shows_the_checks_of_two_patches_and_then_of_one(distance):
    result = ftc.compile(EXAMPLES / "zz_measurement.lc", "surgery", distance=distance, level=0)
    checks = [len(snapshot.checks) for snapshot in layer_snapshots(result.circuit, result.schedule)]
    apart, merged = 2 * (distance**2 - 1), distance * (2 * distance + 1) - 1
    assert checks == [0, apart, merged, apart, 0]


def test_a_transversal_cnot_shows_each_data_atom_beside_its_partner():
    result = ftc.compile(EXAMPLES / "bell.lc", distance=5)
    aside, travel, back, home = move_snapshots(result.circuit, result.schedule)
    assert (len(aside.moves), len(travel.moves), len(travel.gates), back.gates) == (24, 25, 25, [])
    for pair in travel.gates:
        (x0, y0), (x1, y1) = (travel.sites[qubit] for qubit in pair)
        assert abs(x1 - x0) == abs(y1 - y0) == 1
    starts = result.circuit.get_final_qubit_coordinates()
    assert home.sites == {qubit: tuple(site) for qubit, site in starts.items()}


@pytest.mark.parametrize("target", PRESETS)
def test_every_target_is_drawn(target):
    picture = ElementTree.fromstring(ftc.compile(EXAMPLES / "bell.lc", target).dump("layout"))
    assert picture.findall(".//{*}circle")


def test_a_long_circuit_is_cut_short_and_says_so():
    picture = ftc.compile("qubit q; bit c; repeat 20 { h q }; measure q -> c", level=0).dump("moves")
    assert "Only the first 60" in picture and picture.count("Layer ") == 60


def test_moves_are_refused_where_nothing_moves():
    with pytest.raises(ftc.FtcError, match="no qubit moves"):
        ftc.compile(EXAMPLES / "bell.lc", "surgery").dump("moves")
