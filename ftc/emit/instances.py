"""The stim text of one step on particular atoms, tick by tick."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from itertools import cycle
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ftc.codes.code import Site
from ftc.emit.binding import Binding, Records
from ftc.physical.step import Gate, Move, Path, Step


class TickText(NamedTuple):
    """Targets by instruction, and the qubits that act and that wait. `traveller` is a block that goes to another."""

    targets: dict[str, str]
    acting: str
    waiting: str
    path: Path | None
    traveller: int | None

    def is_in(self, path: Path | None, travellers: frozenset[int] | None) -> bool:
        """Whether it is made in a tick of its phase that has this path and these travellers."""
        is_carried = self.traveller is None if travellers is None else self.traveller in travellers
        return is_carried and (self.path is path or self.path == path)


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
        self.blocks = blocks
        self.names = names
        self.origins = origins
        self.everyone = " ".join(names)

    def tick_text(self, shape: _Shape) -> TickText:
        """A tick on these atoms. A move is written as `I[move=dx,dy]`."""

        def text(qubits: Iterable[int]) -> str:
            return " ".join(map(self.names.__getitem__, qubits))

        move = shape.move
        x0, y0 = self.origins[move.source] if move else (0, 0)
        x1, y1 = self.origins[move.destination] if move else (0, 0)
        targets = {
            key if isinstance(key, str) else f"I[move={key[0] + x1 - x0},{key[1] + y1 - y0}]": text(qubits)
            for key, qubits in shape.groups.items()
        }
        traveller = self.blocks[move.source] if move and move.source != move.destination else None
        return TickText(targets, text(shape.moving), text(shape.waiting), move and move.path, traveller)


class InstanceText:
    """The text of a step on some atoms. Steps have most of their ticks in common, so `tick_text` may remember them."""

    def __init__(self, step: Step, atoms: Atoms, tick_text: Callable[[Atoms, _Shape], TickText]) -> None:
        self.step = step
        self.everyone = atoms.everyone
        self.ticks = {
            tick.phase: tick_text(atoms, shape) for tick, shape in zip(step.ticks, _shapes(step), strict=True)
        }
        self._origins = np.array(atoms.origins)
        self._patterns: dict[Binding, str] = {}
        self._last: tuple[object, str] = None, ""

    def detectors(self, binding: Binding, lookbacks: Records) -> str:
        """The text of the detectors with these records. Rounds in a row mostly have the same."""
        key = binding, lookbacks.tobytes()
        if key != self._last[0]:
            if binding not in self._patterns:
                pattern, sites, operands = _detector_pattern(self.step, binding)
                self._patterns[binding] = pattern % tuple((sites + self._origins[operands]).ravel().tolist())
            self._last = key, self._patterns[binding] % tuple(lookbacks.tolist())
        return self._last[1]


@cache
def _detector_pattern(step: Step, binding: Binding) -> tuple[str, NDArray[np.int64], NDArray[np.intp]]:
    """The text of a step's detectors, which takes coordinates and then records; and each one's site and operand."""
    ancillas = [detector.ancilla for detector in binding.template.detectors]
    lines = [
        _detector_line(ancilla in step.postselect, age, len(places))
        for ancilla, places, age in zip(ancillas, binding.detectors, binding.ages, strict=True)
    ]
    sites = np.array([step.sites[ancilla] for ancilla in ancillas], dtype=np.int64).reshape(-1, 2)
    return "".join(lines), sites, np.searchsorted(step.offsets[1:], ancillas, side="right")


@cache
def _detector_line(is_postselected: bool, age: int, records: int) -> str:
    return f"DETECTOR{'[postselect]' if is_postselected else ''}(%d,%d,{-age}){' rec[%%d]' * records}\n"
