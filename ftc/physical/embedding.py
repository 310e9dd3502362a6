"""Codes and steps on other blocks than their own: a small patch in the corner of a larger block."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import accumulate

from ftc.codes.code import Code
from ftc.physical.step import Operand, Stage, Staging, Step, Tick, renumbered


def _host_qubits(code: Code, host: Code) -> list[int]:
    qubit_at = {site: qubit for qubit, site in enumerate(host.sites)}
    return [qubit_at[site] for site in code.sites]


def embedded_code(code: Code, host: Code) -> Code:
    """A code on those qubits of a `host` block that stand on its sites."""
    qubits = _host_qubits(code, host)
    return replace(
        code,
        name=f"{code.name} in a block of d={host.distance}",
        sites=host.sites,
        checks=tuple(check.on(qubits) for check in code.checks),
        logical_x=tuple(pauli.on(qubits) for pauli in code.logical_x),
        logical_z=tuple(pauli.on(qubits) for pauli in code.logical_z),
    )


def _on(ticks: Iterable[Tick], qubits: Sequence[int]) -> tuple[Tick, ...]:
    """Unlike `renumbered` alone, it keeps each tick's layer and the blocks of its move."""
    ticks = tuple(ticks)
    return tuple(
        old._replace(gates=new.gates, move=old.move and new.move and old.move._replace(qubits=new.move.qubits))
        for old, new in zip(ticks, renumbered(ticks, qubits), strict=True)
    )


def stages_on(stages: Sequence[Stage], qubits: Sequence[int]) -> tuple[Stage, ...]:
    """Stages with `qubits[q]` in place of each q. Those that share their checks still do so afterwards."""
    images = {id(stage.checks): tuple(check.on(qubits) for check in stage.checks) for stage in stages}
    return tuple(stage._replace(ticks=_on(stage.ticks, qubits), checks=images[id(stage.checks)]) for stage in stages)


def embedded_step(step: Step, name: str, operands: tuple[Operand, ...]) -> Step:
    """The same gates on the same sites, in blocks whose codes are those of `operands`."""
    assert not step.relabel or all(a.code.sites == b.code.sites for a, b in zip(step.operands, operands, strict=True))
    offsets = accumulate((len(operand.code.sites) for operand in operands), initial=0)
    blocks = zip(step.operands, operands, offsets, strict=False)
    qubits = [first + qubit for old, new, first in blocks for qubit in _host_qubits(old.code, new.code)]
    moved = replace(step, name=name, operands=operands, postselect=frozenset(qubits[q] for q in step.postselect))
    if staging := step.staging:
        return replace(moved, staging=Staging(staging.outline, lambda: stages_on(staging.build(), qubits)))
    return replace(moved, ticks=_on(step.ticks, qubits))
