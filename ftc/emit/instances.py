"""The stim text of one step on particular atoms, tick by tick."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from itertools import cycle
from typing import NamedTuple

from ftc.codes.code import Site
from ftc.emit.binding import Binding
from ftc.physical.step import Gate, Move, Step


class TickText(NamedTuple):
    """Targets by instruction, and the qubits that act and that wait. `traveller` is the block that moves."""

    targets: dict[str, str]
    acting: str
    waiting: str
    traveller: int | None


class _Shape:
    """A tick on `size` qubits: those of each gate or displacement, those that move, and those that wait."""

    def __init__(self, gates: tuple[Gate, ...], move: Move | None, size: int) -> None:
        self.move = move
        self.groups: dict[str | Site, Sequence[int]] = dict(gates)
        if move:
            by_offset = defaultdict(list)
            for qubit, (x0, y0), (x1, y1) in zip(move.qubits, cycle(move.path.starts), cycle(move.path.ends)):
                by_offset[x1 - x0, y1 - y0].append(qubit)
            self.groups.update(by_offset.items())
        self.moving = sorted(move.qubits) if move else []
        self.waiting = sorted({*range(size)}.difference(*self.groups.values()))


_shape = cache(_Shape)


@cache
def _shapes(step: Step) -> list[_Shape]:
    return [_shape(tick.gates, tick.move, step.offsets[-1]) for tick in step.ticks]


class Atoms:
    """Some blocks, the circuit's `names` for their qubits, and their `origins`."""

    def __init__(self, blocks: tuple[int, ...], names: list[str], origins: list[Site]) -> None:
        self.blocks, self.names, self.origins = blocks, names, origins
        self.everyone = " ".join(names)

    def tick_text(self, shape: _Shape) -> TickText:
        def text(qubits: Iterable[int]) -> str:
            return " ".join([names[qubit] for qubit in qubits])

        names, origins, move = self.names, self.origins, shape.move
        (x0, y0), (x1, y1) = (origins[move.source], origins[move.destination]) if move else [(0, 0)] * 2
        targets = {
            key if isinstance(key, str) else f"I[move={key[0] + x1 - x0},{key[1] + y1 - y0}]": text(qubits)
            for key, qubits in shape.groups.items()
        }
        return TickText(targets, text(shape.moving), text(shape.waiting), self.blocks[move.source] if move else None)


@cache
def _detector_pattern(step: Step, binding: Binding) -> str:
    """Formatted twice: with coordinates once for each place, and with records once for each instance."""
    return "".join(
        f"DETECTOR{'[postselect]' * (detector.ancilla in step.postselect)}(%d,%d,{-age}){' rec[%%d]' * len(places)}\n"
        for detector, places, age in zip(binding.template.detectors, binding.detectors, binding.ages, strict=True)
    )


class InstanceText:
    """Steps have most of their ticks in common, so `tick_text` may remember them."""

    def __init__(self, step: Step, atoms: Atoms, tick_text: Callable[[Atoms, _Shape], TickText]) -> None:
        self.step, self.everyone, self._origins = step, atoms.everyone, atoms.origins
        self.ticks = {
            tick.phase: tick_text(atoms, shape) for tick, shape in zip(step.ticks, _shapes(step), strict=True)
        }
        self._patterns: dict[Binding, str] = {}

    def detectors(self, binding: Binding) -> str:
        """A pattern that takes the detectors' records."""
        if binding not in self._patterns:
            step, coordinates = self.step, []
            origins = [o for o, operand in zip(self._origins, step.operands, strict=True) for _ in operand.code.sites]
            for _, ancilla in binding.template.detectors:
                (x, y), (dx, dy) = origins[ancilla], step.sites[ancilla]
                coordinates += [x + dx, y + dy]
            self._patterns[binding] = _detector_pattern(step, binding) % tuple(coordinates)
        return self._patterns[binding]
