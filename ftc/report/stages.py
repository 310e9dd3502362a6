"""The planner's stages as text, for `--dump`."""

from collections.abc import Callable, Iterator

from ftc.errors import plural
from ftc.formats.summary import duration
from ftc.logical.conditions import TRUE
from ftc.logical.printing import Printer
from ftc.planner.plan import Loop
from ftc.planner.solver import Search
from ftc.planner.timeline import Parts, TimedSection, Timeline


def _nested(parts: Parts, lines: Callable[[TimedSection], Iterator[str]]) -> Iterator[str]:
    for part in parts:
        if isinstance(part, Loop):
            yield f"repeat {part.count} {{"
            yield from (f"    {line}" for line in _nested(part.body, lines))
            yield "}"
        else:
            yield from lines(part)


def _search(objective: str, search: Search) -> str:
    greedy, found, bound = (duration(value / 1e6) for value in search[:3])
    solver = f"{found} after {plural(search.solver_calls, 'CP-SAT run')}" if search.solver_calls else "CP-SAT not run"
    return f"{objective}: {greedy} greedy, {solver}, proved at least {bound}"


def plan_text(timeline: Timeline) -> str:
    printer = Printer(timeline.program)

    def lines(section: TimedSection) -> Iterator[str]:
        for choice in section.choices:
            for index, op in enumerate((choice.op, *choice.fused)):
                line = f"line {op.where.line}" if op.where else ""
                how = "fused with the last" if index else f"{choice.gadget:<18} {choice.reason}"
                yield f"{line:<10}{printer.operation(op):<36} {how}"

    return "\n".join([*timeline.notes, *_nested(timeline.parts, lines)]) + "\n"


def placement_text(timeline: Timeline) -> str:
    if any(block.site for block in timeline.blocks):
        return "".join(f"{block.name}: {block.code}, at site {block.site}\n" for block in timeline.blocks)
    placement, (width, height) = timeline.placement, timeline.architecture.pitch
    names = {tile: block.name for tile, block in zip(placement.tiles, timeline.blocks, strict=True)}
    cell = max(map(len, names.values()), default=1)
    lines = []
    for module, ((left, top), (columns, rows)) in enumerate(placement.module_areas or [((0, 0), placement.size)]):
        title = f"module {module}: " * bool(placement.module_areas)
        lines.append(f"{title}{columns} x {rows} tiles, each of {width} x {height} sites")
        for y in range(top, top + rows):
            lines.append("  ".join(names.get((x, y), ".").ljust(cell) for x in range(left, left + columns)).rstrip())
    lines += [
        _search("trips, each on its own", placement.search),
        f"travel, with trips sharing ticks: {duration(placement.travel_us / 1e6)}; "
        f"placed row-major: {duration(placement.row_major_travel_us / 1e6)}",
    ]
    return "\n".join(lines) + "\n"


def schedule_outline(timeline: Timeline) -> str:
    printer = Printer(timeline.program)

    def lines(section: TimedSection) -> Iterator[str]:
        for tasks, slots, idle, *_ in section.layers:
            length = duration(sum(slot.duration_us for slot in slots) / 1e6)
            yield f"layer of {plural(len(slots), 'tick')}, {length}, {plural(idle, 'idle block')}"
            for call, _, when, round_index in tasks:
                text = f"    {call.step.name:<15} {', '.join(timeline.blocks[block].name for block in call.blocks)}"
                text += f", pass {round_index + 1} of {len(call.step.rounds)}" * (len(call.step.rounds) > 1)
                if call.control:
                    text += f"{' by ' * bool(call.blocks)}{printer.condition(call.control)}"
                text += "".join(f" -> {printer.bit(bit)}" for bit in call.bits)
                yield text if when == TRUE else f"{text} if {printer.condition(when)}"

    return "\n".join([*_nested(timeline.parts, lines), _search("moves of gates", timeline.timing)]) + "\n"
