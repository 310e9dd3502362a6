from itertools import combinations

import pytest

from ftc.planner.plan import Loop
from ftc.resources.factory_region import FactoryRegion
from ftc.resources.stalls import Demand, stall_us


def test_stalls_by_hand():
    burst = (Demand([0, 1, 2], 3),)
    assert stall_us(burst, 1, period_us=10, latency_us=12, delivery_us=2) == 12 + 9 + 9
    assert stall_us(burst, 3, period_us=10, latency_us=12, delivery_us=2) == 12
    # After a long pause there is one state in the buffer and one in the factory.
    assert stall_us((Demand([100, 100, 100], 100),), 1, 10, 12, 2) == 2 + 10


@pytest.mark.parametrize("factories", [1, 4, 50])
def test_a_long_repeat_runs_at_the_pace_of_the_slower_side(factories):
    stall = stall_us((Loop(10**9, (Demand([0, 1], 10),)),), factories, 100, 100, 1)
    assert stall + 10**10 == pytest.approx(max(10**10, 2 * 10**9 * 100 / factories), rel=0.02)


def test_factories_catch_up_in_an_inner_loop():
    burst, rest = Demand([0, 1, 2, 3], 4), Demand([], 1)
    nested, flat = (Loop(5000, (burst, Loop(100, (rest,)))),), (burst, Demand([], 100)) * 5000
    assert stall_us(nested, 4, 50, 50, 1) == pytest.approx(stall_us(flat, 4, 50, 50, 1)) == 50
    assert stall_us(nested, 1, 50, 50, 1) == pytest.approx(stall_us(flat, 1, 50, 50, 1), rel=0.01)


@pytest.mark.parametrize(("units", "channels"), [(1, 1), (7, 2), (30, 4), (2, 3)])
def test_factories_overlap_neither_each_other_nor_the_program(units, channels):
    region = FactoryRegion((40, 60), (90, 30), units, channels, 10, (30, 30))
    factories = [area for area in region.areas(100) if area.kind == "factory"]
    assert len(factories) == units
    for a, b in combinations([(0, 0, 40, 60), *(area[1:] for area in factories)], 2):
        assert any(a[i] + a[i + 2] <= b[i] or b[i] + b[i + 2] <= a[i] for i in (0, 1))
