"""Sampled error rates as a picture."""

import io
import math
from collections import defaultdict
from pathlib import Path

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from ftc.errors import FtcError
from ftc.simulation.rates import Family, Rate, families, threshold

_STYLE = {"svg.hashsalt": "ftc", "text.parse_math": False, "font.size": 10}
_NO_DATES = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}
_MARKERS = "osD^vP<>"


def plot_format(path: Path) -> str:
    kind = path.suffix.lower().removeprefix(".")
    if kind not in _NO_DATES:
        raise FtcError(f"cannot tell what kind of picture {path} is", "End its name in .png, .svg or .pdf.")
    return kind


def _curve(axes: Axes, points: list[tuple[float, Rate]], label: str, index: int, dashed: bool = False) -> None:
    """Draw one curve. A point with no errors is an arrow down from its upper bound."""
    color = f"C{index % 10}"
    points = sorted(points, key=lambda point: point[0])
    seen = [(x, rate.error_rate, rate) for x, rate in points if rate.error_rate]
    bars = [[y - rate.low for _, y, rate in seen], [rate.high - y for _, y, rate in seen]]
    style = f"{_MARKERS[index % len(_MARKERS)]}{'--' if dashed else '-'}"
    face = "white" if dashed else color
    axes.errorbar(
        [x for x, _, _ in seen], [y for _, y, _ in seen], bars, fmt=style, color=color, mfc=face, capsize=2, label=label
    )
    for x, rate in points:
        if not rate.error_rate:
            axes.errorbar([x], [rate.high], [rate.high / 2], uplims=True, fmt="_", color=color)


def _against_noise(axes: Axes, family: Family, rates: list[Rate]) -> None:
    for index, distance in enumerate(sorted({rate.distance for rate in rates})):
        _curve(axes, [(rate.p, rate) for rate in rates if rate.distance == distance], f"d = {distance}", index)
    if crossing := threshold(rates):
        axes.axvline(crossing, color="gray", linestyle=":", label=f"threshold {crossing:.2%} (interpolated)")
    axes.set(title=str(family), xlabel="noise strength p", xscale="log")
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 3, 5)))
    axes.xaxis.set_major_formatter("{x:g}")
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.legend()


def _against_distance(axes: Axes, grouped: dict[Family, list[Rate]]) -> None:
    settings = {family: f"{family.target}, {family.noise}, p = {rates[0].p:g}" for family, rates in grouped.items()}
    shared = len({*settings.values()}) == 1
    colors: defaultdict[tuple[str, str], int] = defaultdict(lambda: len(colors))
    for family, rates in grouped.items():
        label = f"{family.program} in {family.basis}" if family.basis else family.program
        if not shared:
            label += f", {settings[family]}"
        index = colors[family.program, settings[family]]
        _curve(axes, [(rate.distance, rate) for rate in rates], f" {label}", index, family.basis == "X")
    axes.set(title=next(iter(settings.values())) if shared else "", xlabel="distance")
    axes.set_xticks(sorted({rate.distance for rates in grouped.values() for rate in rates}))
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)


def draw(rates: list[Rate], kind: str) -> bytes:
    """Plot the rates against noise strength, a panel for each family; or against distance, if each has one strength."""
    grouped = families(rates)
    by_noise = any(len({rate.p for rate in members}) > 1 for members in grouped.values())
    columns = min(2, len(grouped)) if by_noise else 1
    rows = math.ceil(len(grouped) / columns) if by_noise else 1
    with matplotlib.rc_context(_STYLE):  # type: ignore[arg-type]
        figure = Figure(figsize=(5.5 * columns if by_noise else 8, 4.4 * rows), layout="constrained")
        if by_noise:
            for index, (family, members) in enumerate(grouped.items()):
                _against_noise(figure.add_subplot(rows, columns, index + 1), family, members)
        else:
            _against_distance(figure.add_subplot(), grouped)
        for axes in figure.axes:
            axes.set(yscale="log", ylabel="logical errors per shot (sampled, 95% intervals)")
            axes.yaxis.set_major_formatter("{x:.0e}")
            axes.yaxis.set_minor_formatter(NullFormatter())
            if (span := axes.get_ylim())[1] < 30 * span[0]:
                axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
            axes.grid(alpha=0.3)
        buffer = io.BytesIO()
        figure.savefig(buffer, format=kind, dpi=130, metadata=_NO_DATES[kind])
    return buffer.getvalue()
