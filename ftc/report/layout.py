"""Parity-code layouts as one SVG picture: each qubit's label, the checks, and the logical operators."""

from collections.abc import Iterable, Iterator
from html import escape
from itertools import islice

from ftc.planner.plan import Picture

MAX_PICTURES = 60
_PITCH = 34
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#7a5195", "#8c6d31")


def _drawing(picture: Picture, numbers: dict[str, int]) -> Iterator[str]:
    labels = picture.labels
    for (x, y), support in picture.checks.items():
        spokes = "".join(f"M{x * _PITCH} {y * _PITCH}L{a * _PITCH} {b * _PITCH}" for a, b in support)
        yield f'<path d="{spokes}" stroke="#999" stroke-width="2"/>'
        yield f'<rect x="{x * _PITCH - 5}" y="{y * _PITCH - 5}" width="10" height="10" fill="#666"/>'
    # A line joins two qubits that have its name and share a check.
    links = {
        (a, b)
        for support in picture.checks.values()
        for a in support
        for b in support
        if a < b and a in labels and b in labels
    }
    for a, b in sorted(links):
        shared = [name for name in labels[a] if name in labels[b]]
        for index, name in enumerate(shared):
            shift = 4 * index - 2 * len(shared) + 2
            colour = _COLOURS[numbers[name] % len(_COLOURS)]
            ends = " ".join(f"{x * _PITCH + shift},{y * _PITCH + shift}" for x, y in (a, b))
            yield f'<polyline points="{ends}" stroke="{colour}" stroke-width="4" opacity="0.75"/>'
    for (x, y), names in labels.items():
        text = ",".join(map(str, sorted(map(numbers.__getitem__, names))))
        fill = "#fff" if len(names) == 1 else "#ffeab0"
        size = min(13, 52 // max(1, len(text)))
        yield f'<circle cx="{x * _PITCH}" cy="{y * _PITCH}" r="15" fill="{fill}" stroke="#333">'
        yield f"<title>{escape(' '.join(names))}</title></circle>"
        place = f'x="{x * _PITCH}" y="{y * _PITCH + size // 3}"'
        yield f'<text {place} font-size="{size}" text-anchor="middle">{text}</text>'


def layout_svg(every: Iterable[Picture]) -> str:
    """The first layouts, one below the other, under a key to their labels."""
    pictures = list(islice(every, MAX_PICTURES + 1))
    shown = [picture for picture in pictures[:MAX_PICTURES] if picture.labels]
    names = dict.fromkeys(name for picture in shown for label in picture.labels.values() for name in label)
    numbers = {name: index for index, name in enumerate(names)}
    xs = [x for picture in shown for x, _ in picture.labels] or [0]
    width = max(640, (max(xs) - min(xs) + 2) * _PITCH)
    notes = [
        "Circles are data qubits with their labels, squares are Z checks, and coloured lines are logical X operators."
    ]
    keys = [f"{number} is {name}" for name, number in numbers.items()]
    per_line = width // 110
    notes += [", ".join(keys[start : start + per_line]) for start in range(0, len(keys), per_line)]
    if len(pictures) > MAX_PICTURES:
        notes.append(f"Only the first {MAX_PICTURES} layouts are shown.")
    parts = [f'<text x="12" y="{20 + 18 * i}" font-size="12">{escape(note)}</text>' for i, note in enumerate(notes)]
    top = 30 + 18 * len(notes)
    for picture in shown:
        ys = [y for _, y in (*picture.labels, *picture.checks)]
        parts.append(f'<text x="12" y="{top}" font-size="15" font-weight="bold">{escape(picture.title)}</text>')
        parts.append(f'<g transform="translate({(1 - min(xs)) * _PITCH} {top + (1 - min(ys)) * _PITCH})">')
        parts += [*_drawing(picture, numbers), "</g>"]
        top += (max(ys) - min(ys) + 3) * _PITCH
    head = f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{top}" font-family="sans-serif">'
    return "\n".join([head, '<rect width="100%" height="100%" fill="#fff"/>', *parts, "</svg>\n"])
