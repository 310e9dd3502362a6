"""The report's picture of the layout and its timeline of gadgets, which one slider moves through."""

from collections import Counter
from collections.abc import Sequence
from html import escape
from string import ascii_lowercase

from ftc.formats.summary import duration
from ftc.planner.plan import weighted
from ftc.report.activity import EMPTY, WAITING, Cell, Moment, activity
from ftc.report.charts import COLOURS, legend
from ftc.resources.factory_region import Area, FactoryRegion
from ftc.resources.profile import bounds
from ftc.scheduler.timeline import Timeline

_MAX_DRAWN_FACTORIES = 60
_WIDTH = 1000
_HEIGHT = 100
_CLASSES = [EMPTY, WAITING, *(f"c{index}" for index in range(COLOURS))]


def _rect(box: tuple[float, ...], style: str, title: str) -> str:
    place = " ".join(f'{key}="{value:.6g}"' for key, value in zip(("x", "y", "width", "height"), box, strict=True))
    return f'<rect {place} class="{style}"><title>{escape(title)}</title></rect>'


def _modules(timeline: Timeline) -> list[tuple[float, float, float, float]]:
    """The bounding box of each module, with a margin."""
    boxes = bounds(timeline)
    width, height = timeline.zone.pitch
    left, top = (min(box[axis] for box in boxes) for axis in (0, 1))
    return [
        ((x - 0.2) * width - left, (y - 0.2) * height - top, (columns + 0.4) * width, (rows + 0.4) * height)
        for (x, y), (columns, rows) in timeline.placement.module_areas
    ]


def _layout(cells: list[Cell], areas: list[Area], modules: Sequence[tuple[float, ...]], first: list[str]) -> str:
    """The SVG of the layout, with the cells in the styles of the `first` snapshot shown."""
    boxes = [*(cell.box for cell in cells), *(area[1:] for area in areas), *modules]
    module_areas = "".join(_rect(box, "module", f"module {index}") for index, box in enumerate(modules))
    left, top = (min(box[axis] for box in boxes) - 1 for axis in (0, 1))
    right, bottom = (max(box[axis] + box[axis + 2] for box in boxes) + 1 for axis in (0, 1))
    blocks = "".join(_rect(cell.box, style, cell.name) for cell, style in zip(cells, first, strict=True))
    outlines = "".join(f"M{x:g} {y:g}h{w:g}v{h:g}h{-w:g}z" for _, (x, y, w, h), holds_qubits in cells if holds_qubits)
    return (
        f'<svg class="layout" viewBox="{left:g} {top:g} {right - left:g} {bottom - top:g}" role="img" '
        f'aria-label="Layout">{module_areas}{"".join(_rect(area[1:], area.kind, area.kind) for area in areas)}'
        f'<g class="cells">{blocks}</g><path class="data-blocks" d="{outlines}"/></svg>\n'
    )


def _timeline(moments: list[Moment], styles: dict[str, str]) -> str:
    """A stacked chart of the blocks in each state. Each snapshot is as wide as one step of the slider."""
    most = max(moment.blocks.total() for moment in moments) or 1
    step = _WIDTH / len(moments)
    tops = [0] * len(moments)
    areas: list[str] = []
    for state, style in styles.items():
        tops = [top + moment.blocks[state] for top, moment in zip(tops, moments, strict=True)]
        edge = "".join(f"V{_HEIGHT * (1 - top / most):.3g}H{(i + 1) * step:.4g}" for i, top in enumerate(tops))
        areas.insert(0, f'<path class="{style}" d="M0 {_HEIGHT}{edge}V{_HEIGHT}z"/>')
    return (
        f'<h4>Blocks in use, by gadget (up to {most:,})</h4><svg class="timeline" viewBox="0 0 {_WIDTH} {_HEIGHT}" '
        f'preserveAspectRatio="none" role="img" aria-label="Timeline of gadgets">{"".join(areas)}'
        f'<rect class="cursor" width="{step:.4g}" height="{_HEIGHT}"/></svg>\n'
    )


def map_and_timeline(timeline: Timeline, factory_region: FactoryRegion | None) -> str:
    """The HTML of the layout, the timeline and their slider, which report.js animates."""
    cells, moments, total_us = activity(timeline)
    if not moments:
        return "<p>No block does anything.</p>\n"
    uses = sum((moment.blocks for moment in moments), Counter[str]())
    gadgets = [name for name, _ in uses.most_common() if name != WAITING]
    styles = {WAITING: WAITING} | {name: f"c{index % COLOURS}" for index, name in enumerate(gadgets)}
    letters = {state: ascii_lowercase[_CLASSES.index(style)] for state, style in {EMPTY: EMPTY, **styles}.items()}
    frames = " ".join("".join(map(letters.__getitem__, moment.states)) for moment in moments)
    times = [duration(moment.start_us / 1e6) for moment in moments]
    # The page opens on the busiest moment.
    start = max(range(len(moments)), key=lambda i: (moments[i].blocks["load"] == 0, moments[i].blocks.total()))
    modules = _modules(timeline) if timeline.placement.module_areas else []
    areas = list(factory_region.areas(_MAX_DRAWN_FACTORIES)) if factory_region else []
    names = [(style, name.replace("_", " ")) for name, style in styles.items()] + [(EMPTY, EMPTY)]
    if areas:
        names += [("factory", "factory"), ("channel", "routing channel")]
    if modules:
        names.append(("module", "module"))
    is_retried = any(timed.section.retried for timed, _ in weighted(timeline.parts))
    caveat = ", without the waits for magic states" if factory_region else ", without retries" if is_retried else ""
    return (
        f'<div class="player" data-frames="{frames}" data-times="{"|".join(times)}" '
        + f'data-classes="{" ".join(_CLASSES)}">'
        + _layout(cells, areas, modules, [styles.get(state, EMPTY) for state in moments[start].states])
        + legend(names)
        + _timeline(moments, styles)
        + f'<input type="range" min="0" max="{len(moments) - 1}" value="{start}" aria-label="Time">'
        + f'<p class="note">At <output>{times[start]}</output> of {duration(total_us / 1e6)}{caveat}'
        + ". Outlined blocks hold the qubits of the program, or of a factory that distils.</p></div>\n"
    )
