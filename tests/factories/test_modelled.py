"""A factory that is planned alone, as the model of a source takes it."""

import pytest

from ftc.architectures.surface.target import SURFACE
from ftc.architectures.surgery.instructions import Length
from ftc.architectures.surgery.target import SURGERY
from ftc.design.cultivating import cultivator
from ftc.design.factory import Factory, cycle_share
from ftc.design.sources import cultivated, distilling
from ftc.factories.protocols import EIGHT_TO_CCZ, FIFTEEN_TO_ONE, protocol
from ftc.physical.cultivation import QUICK
from ftc.planner.plan import weighted

DISTANCE = 13


def timeline_of(target, name, *, is_fed):
    factory = Factory(target, protocol(name), target.noise(), 0, is_fed=is_fed, stands_apart=True)
    return factory.profiles.timed(DISTANCE).timeline


def tasks_in(timeline):
    for timed, _ in weighted(timeline.parts):
        yield from zip(timed.section.tasks, timed.starts.tolist(), timed.durations.tolist(), strict=True)


@pytest.mark.parametrize("is_fed", [False, True])
def test_15_to_1_on_surgery_takes_11_merges_which_fill_much_of_its_time(is_fed):
    """Litinski's count, in arXiv:1905.06903: four of its states are the qubits' own."""
    timeline = timeline_of(SURGERY, FIFTEEN_TO_ONE, is_fed=is_fed)
    names = [task.call.instruction.name for task, _, _ in tasks_in(timeline)]
    assert sum(name.startswith("merge") for name in names) == 11
    assert sum(("deliver" if is_fed else "inject") in name for name in names) == 15
    depth = max(start + length for _, start, length in tasks_in(timeline))
    assert 11 * Length.REDUCED.rounds(DISTANCE) > depth / 2 - timeline.zone.reaction_rounds


@pytest.mark.parametrize("name", [FIFTEEN_TO_ONE, EIGHT_TO_CCZ])
def test_the_next_run_finds_each_block_free_and_the_last_state_gone(name):
    timeline = timeline_of(SURGERY, name, is_fed=False)
    tasks = [each for each in tasks_in(timeline) if each[2] and each[0].call.instruction.name != "load"]
    depth = max(timed.depth for timed, _ in weighted(timeline.parts))
    period = round(cycle_share(timeline, protocol(name).outputs) * depth)
    for number, block in enumerate(timeline.blocks):
        uses = [(start, start + length) for task, start, length in tasks if number in task.blocks]
        free_at = depth + DISTANCE if block.name.startswith("out") else max(end for _, end in uses)
        assert free_at <= min(start for start, _ in uses) + period


def test_a_factory_that_is_fed_counts_the_way_of_its_inputs():
    noise = SURGERY.noise()
    factory = Factory(SURGERY, protocol(FIFTEEN_TO_ONE), noise, 0, is_fed=True, stands_apart=True)
    profile = factory.profiles.timed(25)
    level, _ = distilling(factory, 25, cultivated(cultivator(SURGERY, QUICK, noise))).levels
    assert level.qubits > 1.5 * profile.qubits
    assert level.period_us >= 15 / 2 * 25 * profile.round_us


def test_runs_on_atoms_do_not_overlap():
    assert cycle_share(timeline_of(SURFACE, FIFTEEN_TO_ONE, is_fed=False), 1) == 1
