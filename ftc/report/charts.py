"""The report's bar charts and its plot of qubits against runtime, as HTML and inline SVG."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from html import escape

from ftc.formats.estimate import Estimate
from ftc.formats.summary import duration

COLOURS = 9
_WIDTH = 480
_HEIGHT = 280
_LEFT = 62
_BOTTOM = 40
_MARGIN = 16


def legend(entries: Iterable[tuple[str, str]]) -> str:
    """A legend, from pairs of a CSS class and its text."""
    items = (f'<li><i class="{style}"></i>{escape(text)}</li>' for style, text in entries)
    return f'<ul class="legend">{"".join(items)}</ul>\n'


def share_bars(title: str, parts: Mapping[str, float], spelled: Callable[[float], str]) -> str:
    """A bar for each part's fraction of the total, labelled with its value as `spelled` formats it."""
    rows = []
    total = sum(parts.values())
    for name, value in parts.items():
        label = f"<span>{escape(name.replace('_', ' '))}</span><span>{escape(spelled(value))}</span>"
        rows.append(f'<div class="share">{label}<b style="width:{value / total:.1%}"></b></div>')
    return f"<div><h4>{escape(title)}</h4>{''.join(rows) or 'None'}</div>\n"


class _Axis:
    """A logarithmic axis from pixel `start` to `end`, with a margin around the values."""

    def __init__(self, values: Sequence[float], start: float, end: float) -> None:
        low = math.log10(min(values))
        high = math.log10(max(values))
        room = max(0.08 * (high - low), 0.2 - (high - low) / 2)
        self._low = low - room
        self._high = high + room
        self._start = start
        self._end = end

    def at(self, value: float) -> str:
        share = (math.log10(value) - self._low) / (self._high - self._low)
        return f"{self._start + share * (self._end - self._start):.1f}"

    def ticks(self) -> list[float]:
        span = self._high - self._low
        steps = (1, 1.5, 2, 3, 5, 7) if span < 0.9 else (1, 2, 5) if span < 1.8 else (1,)
        powers = range(math.floor(self._low), math.ceil(self._high), math.ceil(span / 6))
        values = (step * 10.0**power for power in powers for step in steps)
        return [value for value in values if self._low <= math.log10(value) <= self._high]


def _count(value: float) -> str:
    size, unit = next((pair for pair in ((1e9, "G"), (1e6, "M"), (1e3, "k")) if value >= pair[0]), (1, ""))
    return f"{value / size:g}{unit}"


def frontier_chart(estimates: Sequence[Estimate]) -> str:
    """A plot of each estimate's frontier of qubits against runtime, with the chosen design ringed."""
    points = [
        point for estimate in estimates for point in estimate.frontier if point.runtime_s and point.physical_qubits
    ]
    if len(points) < 2:
        return ""
    bottom = _HEIGHT - _BOTTOM
    right = _WIDTH - _MARGIN
    x = _Axis([point.runtime_s for point in points], _LEFT, right)
    y = _Axis([point.physical_qubits for point in points], bottom, _MARGIN)
    marks = [f'<text x="{(_LEFT + right) / 2}" y="{_HEIGHT - 4}" text-anchor="middle">Runtime</text>']
    marks.append(
        f'<text transform="translate(12 {bottom / 2}) rotate(-90)" text-anchor="middle">Physical qubits</text>'
    )
    for tick in x.ticks():
        marks.append(f'<path class="grid" d="M{x.at(tick)} {_MARGIN}V{bottom}"/>')
        marks.append(f'<text x="{x.at(tick)}" y="{bottom + 16}" text-anchor="middle">{duration(tick, 2)}</text>')
    for tick in y.ticks():
        marks.append(f'<path class="grid" d="M{_LEFT} {y.at(tick)}H{right}"/>')
        marks.append(f'<text x="{_LEFT - 6}" y="{y.at(tick)}" dy="4" text-anchor="end">{_count(tick)}</text>')
    for index, estimate in enumerate(estimates):
        path = " ".join(f"{x.at(point.runtime_s)},{y.at(point.physical_qubits)}" for point in estimate.frontier)
        marks.append(f'<g class="series c{index % COLOURS}"><polyline points="{path}"/>')
        for point in estimate.frontier:
            place = f'cx="{x.at(point.runtime_s)}" cy="{y.at(point.physical_qubits)}"'
            title = f"<title>{point.physical_qubits:,} qubits, {duration(point.runtime_s)}, d={point.distance}</title>"
            marks.append(f'<circle {place} r="3.5">{title}</circle>')
        place = f'cx="{x.at(estimate.expected_runtime_s)}" cy="{y.at(estimate.physical_qubits)}"'
        marks.append(f'<circle {place} r="8" class="ring"/></g>')
    names = [(f"c{index % COLOURS}", estimate.target) for index, estimate in enumerate(estimates)]
    return (
        f'<svg class="chart" viewBox="0 0 {_WIDTH} {_HEIGHT}" role="img" aria-label="Qubits against runtime">'
        f"{''.join(marks)}</svg>\n{legend(names) if len(names) > 1 else ''}"
        '<p class="note">The chosen design is ringed.</p>\n'
    )
