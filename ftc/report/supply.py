"""The report's chart of magic states in one random run: rejected attempts, accepted ones, and states in buffers."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Mapping
from html import escape
from typing import NamedTuple

import numpy as np

from ftc.formats.summary import duration
from ftc.planner.plan import weighted
from ftc.report.charts import legend
from ftc.scheduler.retries import Rejections
from ftc.scheduler.section import FactoryRun, RetriedKind
from ftc.scheduler.timeline import TimedSection, Timeline

# These limit the size of the page.
_MOST_ROWS = 24
_MOST_STATES = 600
_WIDTH = 1000
_ROW_HEIGHT = 10
_STAGES = {"c3": "rejected attempts", "c2": "accepted attempt", "c0": "state waits in its buffer"}


class State(NamedTuple):
    """One magic state of a `factory`. `times_us` are of its first attempt, its last, its verdict and its use."""

    factory: str
    times_us: tuple[float, ...]


def _states_of(timed: TimedSection, timeline: Timeline, start_us: float) -> Iterator[State]:
    section, starts = timed.section, timed.starts
    joint_tasks = defaultdict(list)
    for node, task in enumerate(section.tasks):
        for block in task.blocks if len(task.call.instruction.operands) > 1 else ():
            joint_tasks[block].append(node)
    edges_us = start_us + np.concatenate([[0], np.cumsum(timed.span_us)])
    for made, lost in zip(section.retried, timed.lost.tolist(), strict=True):
        first, last = made.nodes[0], made.nodes[-1]
        task = section.tasks[first]
        blocks = made.blocks if isinstance(made, FactoryRun) else task.blocks
        later = (node for block in blocks for node in joint_tasks[block][bisect_right(joint_tasks[block], last) :])
        if isinstance(made, FactoryRun):
            run = section.choices[task.choice].run
            assert run
            later = (node for node in later if section.choices[section.tasks[node].choice].run is not run)
            name = f"{made.kind.name}, factory {run.index}"
            verdict = starts[first] + timed.layers_of(made, starts[:, None])[0]
        else:
            is_decoded = made.kind[0].scheme is not None
            name = f"{'cultivation' if is_decoded else 'injection'} on block {task.blocks[0]}"
            verdict = starts[last] + timed.durations[last] + is_decoded * timeline.zone.reaction_rounds
        user = min(later, default=None)
        used = verdict if user is None else max(verdict, starts[user])
        layers = starts[first] - lost, starts[first], verdict, used
        yield State(name, tuple(np.interp(layers, timed.spans.edges, edges_us).tolist()))


def states_in_a_run(timeline: Timeline, rejections: Mapping[RetriedKind, Rejections]) -> tuple[list[State], float]:
    """The states of a seeded run, from the earliest, and its time. It passes once through each loop."""
    rng = np.random.default_rng(0)
    states: list[State] = []
    time_us = 0.0
    for planned, _ in weighted(timeline.parts):
        timed = planned.retried(planned.random_runs(rejections, rng, 1), 0) if planned.section.retried else planned
        states += _states_of(timed, timeline, time_us) if planned.section.retried else ()
        time_us += float(timed.span_us.sum())
    return sorted(states, key=lambda state: state.times_us), time_us


def _rows(states: list[State], factories: list[str], scale: float) -> str:
    """A row for each factory. A state in a buffer is drawn thinner, since its factory may have begun the next."""
    bars = []
    for row, name in enumerate(factories):
        paths = dict.fromkeys(_STAGES, "")
        for times in (state.times_us for state in states if state.factory == name):
            for style, start, end, height in zip(_STAGES, times, times[1:], (8, 8, 4), strict=False):
                paths[style] += f"M{start * scale:.5g} {row * _ROW_HEIGHT + 5 - height / 2:g}H{end * scale:.5g}"
                paths[style] += f"v{height}H{start * scale:.5g}z"
        drawn = "".join(f'<path class="{style}" d="{path}"/>' for style, path in paths.items())
        bars.append(f"<g><title>{escape(name)}</title>{drawn}</g>")
    height = len(factories) * _ROW_HEIGHT
    return (
        f'<svg class="supply" style="height:{max(2, 0.8 * len(factories)):g}rem" viewBox="0 0 {_WIDTH} {height}" '
        f'preserveAspectRatio="none" role="img" aria-label="Attempts of each factory">{"".join(bars)}</svg>\n'
    )


def _buffers(states: list[State], end_us: float) -> str:
    """How many accepted states wait, at each of some hundred times."""
    times = (np.arange(_WIDTH // 2) + 0.5) * end_us / (_WIDTH // 2)
    accepted, used = (np.sort([state.times_us[index] for state in states]) for index in (2, 3))
    waiting = np.searchsorted(accepted, times) - np.searchsorted(used, times)
    if not (most := int(waiting.max())):
        return ""
    steps = np.flatnonzero(np.diff(waiting, prepend=0))
    edge = "".join(f"H{2 * index}V{most - waiting[index]}" for index in steps)
    return (
        f'<h4>States in buffers (up to {most:,})</h4><svg class="supply" style="height:3rem" '
        f'viewBox="0 0 {_WIDTH} {most}" preserveAspectRatio="none" role="img" aria-label="States in buffers">'
        f'<path class="c0" d="M0 {most}{edge}H{_WIDTH}V{most}z"/></svg>\n'
    )


def supply_chart(timeline: Timeline, rejections: Mapping[RetriedKind, Rejections]) -> str:
    """The HTML of the chart, or nothing if the schedule makes no magic state."""
    if not rejections:
        return ""
    states, total_us = states_in_a_run(timeline, rejections)
    end_us = states[_MOST_STATES].times_us[0] if len(states) > _MOST_STATES else total_us
    factories = list(dict.fromkeys(state.factory for state in states))
    shown = sorted(factories[:_MOST_ROWS], key=lambda name: name.rstrip("0123456789"))
    rows = f"the first {_MOST_ROWS} of {len(factories):,} factories" if factories[_MOST_ROWS:] else "each factory"
    span = f"the first {duration(end_us / 1e6)} of " if end_us < total_us else ""
    loops = ", with one pass through each loop" if any(times > 1 for _, times in weighted(timeline.parts)) else ""
    return (
        f"<h3>Magic states in one run</h3>\n<h4>A row for {rows}</h4>"
        + _rows(states[:_MOST_STATES], shown, _WIDTH / end_us)
        + legend(_STAGES.items())
        + _buffers(states, end_us)
        + f'<p class="note">Time runs to the right, over {span}a random run of {duration(total_us / 1e6)}{loops}. '
        + "Attempts are rejected at the estimated rates.</p>\n"
    )
