"""The planner's stages as text, for `--dump`."""

from collections.abc import Callable, Iterator
from typing import TypeVar, cast

from ftc.errors import plural
from ftc.formats.summary import duration
from ftc.logical.conditions import TRUE
from ftc.logical.printing import Printer
from ftc.planner.plan import Loop
from ftc.planner.solver import Search
from ftc.scheduler.logical import LogicalSchedule
from ftc.scheduler.section import Section
from ftc.scheduler.timeline import TimedSection, Timeline

T = TypeVar("T")


def _nested(parts: "tuple[T | Loop[T], ...]", lines: Callable[[T], Iterator[str]]) -> Iterator[str]:
    for part in parts:
        if isinstance(part, Loop):
            yield f"repeat {part.count} {{"
            yield from (f"    {line}" for line in _nested(cast("Loop[T]", part).body, lines))
            yield "}"
        else:
            yield from lines(part)


def _search(objective: str, search: Search) -> str:
    greedy, found, bound = (duration(value / 1e6) for value in search[:3])
    solver = f"{found} after {plural(search.solver_calls, 'CP-SAT run')}" if search.solver_calls else "CP-SAT not run"
    return f"{objective}: {greedy} greedy, {solver}, proved at least {bound}"


def plan_text(timeline: Timeline) -> str:
    """Each operation with its source line, the gadget chosen for it, and the reason."""
    printer = Printer(timeline.program)

    def lines(section: TimedSection) -> Iterator[str]:
        for choice in section.choices:
            for index, op in enumerate((choice.op, *choice.fused)):
                line = f"line {op.where.line}" if op.where else ""
                how = "fused with the last" if index else f"{choice.gadget:<18} {choice.reason}"
                yield f"{line:<10}{printer.operation(op):<36} {how}"

    return "\n".join([*timeline.notes, *_nested(timeline.parts, lines)]) + "\n"


def logical_text(schedule: LogicalSchedule) -> str:
    """The blocks and their tiles, and then each instruction with its blocks and the instructions that it follows."""
    printer = Printer(schedule.program)
    blocks = [
        f"block {number} at {x},{y}: {block.name}"
        for number, (block, (x, y)) in enumerate(zip(schedule.blocks, schedule.placement.tiles, strict=True))
    ]

    def lines(section: Section) -> Iterator[str]:
        yield "section"
        for number, (call, blocks, choice, when) in enumerate(section.tasks):
            text = f"{number:>5}  {section.choices[choice].gadget:<18} {call.instruction.name}"
            if blocks:
                text += f" on {', '.join(map(str, blocks))}"
            if call.control:
                text += f" by {printer.condition(call.control)}"
            text += "".join(f" -> {printer.bit(bit)}" for bit in call.bits)
            if when != TRUE:
                text += f" if {printer.condition(when)}"
            if earlier := sorted(set(section.predecessors[number])):
                text += f"; after {', '.join(map(str, earlier))}"
            yield text

    return "\n".join([*blocks, *_nested(schedule.parts, lines)]) + "\n"


def placement_text(timeline: Timeline) -> str:
    """Where each block is: a list of sites, or a map of tiles with the cost of its shuttles."""
    if timeline.schedule.plan.origins:
        places = zip(timeline.blocks, timeline.codes, timeline.origins, strict=True)
        return "".join(f"{block.name}: {code}, at site {site}\n" for block, code, site in places)
    placement = timeline.placement
    width, height = timeline.zone.pitch
    names = {tile: block.name for tile, block in zip(placement.tiles, timeline.blocks, strict=True)}
    cell = max(map(len, names.values()), default=1)
    lines = []
    for module, ((left, top), (columns, rows)) in enumerate(placement.module_areas or [((0, 0), placement.size)]):
        title = f"module {module}: " if placement.module_areas else ""
        lines.append(f"{title}{columns} x {rows} tiles, each of {width} x {height} sites")
        for y in range(top, top + rows):
            lines.append("  ".join(names.get((x, y), ".").ljust(cell) for x in range(left, left + columns)).rstrip())
    lines += [
        _search("shuttles, one at a time", placement.search),
        f"travel, with shuttles sharing ticks: {duration(timeline.travel_us(placement.tiles) / 1e6)}; "
        f"placed row-major: {duration(timeline.travel_us(placement.row_major) / 1e6)}",
    ]
    return "\n".join(lines) + "\n"


def schedule_outline(timeline: Timeline) -> str:
    """Each layer with its duration and its steps."""
    printer = Printer(timeline.program)

    def lines(section: TimedSection) -> Iterator[str]:
        for tasks, slots, idle, *_ in section.layers:
            length = duration(sum(slot.duration_us for slot in slots) / 1e6)
            yield f"layer of {plural(len(slots), 'tick')}, {length}, {plural(idle, 'idle block')}"
            for call, _, when, round_index, *_ in tasks:
                text = f"    {call.step.name:<15} {', '.join(timeline.blocks[block].name for block in call.blocks)}"
                if len(call.step.rounds) > 1:
                    text += f", round {round_index + 1} of {len(call.step.rounds)}"
                if call.control:
                    text += f"{' by ' if call.blocks else ''}{printer.condition(call.control)}"
                text += "".join(f" -> {printer.bit(bit)}" for bit in call.bits)
                yield text if when == TRUE else f"{text} if {printer.condition(when)}"

    return "\n".join([*_nested(timeline.parts, lines), _search("moves of gates", timeline.timing.search)]) + "\n"
