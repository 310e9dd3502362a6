"""Sampling a circuit with real T gates, through clifft."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import stim

from ftc.errors import FtcError
from ftc.formats.schedule import Call, Schedule
from ftc.gf2 import ones
from ftc.simulation.distilled_states import FORCE, Forcing
from ftc.simulation.open_gates import Bits, read_parities, record_masks
from ftc.verification.gadgets import outcomes_of_t_gates
from ftc.verification.outputs import Readout

# clifft's memory and time per shot double with each qubit of its state vector.
_MAX_WIDTH = 22
_ANNOTATIONS = ("I[move", "I[frame", "DETECTOR", "OBSERVABLE_INCLUDE", "QUBIT_COORDS", "TICK")
# Stands for an X on an ancilla, if a gate is to have some outcome.
_IF_OUTCOME = "X_IF"
_AXES = {"S": "Z", "SQRT_X": "X"}
_REAL = {"S": "T {0}", "S_DAG": "T_DAG {0}", "SQRT_X": "H {0}\nT {0}\nH {0}", "SQRT_X_DAG": "H {0}\nT_DAG {0}\nH {0}"}


def _compiled(lines: list[str]) -> Callable[[int, int], Bits]:
    """Compile a circuit with clifft, to a function from a number of shots and a seed to records."""
    try:
        import clifft
    except ImportError:
        cause = "this program has T gates, and running them needs clifft, which needs Python 3.12 or later"
        raise FtcError(cause, "Install ftc with a newer Python. stim alone would run the Clifford proxy.") from None
    program: Any = clifft.compile("\n".join(lines))
    if program.peak_active_width > _MAX_WIDTH:
        cause = f"running this program takes a state vector of {program.peak_active_width} qubits"
        raise FtcError(f"{cause}, and the limit is {_MAX_WIDTH}", "`ftc verify` and `ftc simulate` need none.")
    return lambda shots, seed: np.asarray(clifft.sample(program, shots, seed=seed).measurements, dtype=np.uint8)


def _operations(readout: Readout) -> Iterator[str]:
    return (line.replace("CX[link]", "CX") for line in readout.lines if not line.startswith(_ANNOTATIONS))


def record_sampler(readout: Readout) -> Callable[[int, int], Bits]:
    """A sampler of the circuit with each Clifford proxy replaced by its real gate."""
    parts = (line.replace("I[CCZ]", "CCZ").partition("[T] ") for line in _operations(readout))
    return _compiled([_REAL[name].format(targets) if tagged else name for name, tagged, targets in parts])


def _one_t_a_line(lines: Iterable[str], has_outcome: Iterator[bool]) -> Iterator[tuple[str, str, bool]]:
    """Each line with no qubit, or else the name of a T gate with its qubit and whether a gadget teleports it."""
    for line in lines:
        name, tagged, targets = line.partition("[T] ")
        yield from ((name, qubit, next(has_outcome)) for qubit in targets.split()) if tagged else [(line, "", False)]


class ForcedOutcomeSampler:
    """Samples a noiseless circuit so that each T gadget has the outcome that the circuit's branch assumes.

    Post-selecting on that would take 2^n shots for n gates. But a T gadget with the other outcome is the same operation
    as one with this outcome and a T-dagger state. So each gate's axis is copied to an ancilla. Once the outcome is
    known, T or T-dagger is applied there, and the ancilla is measured in X. That leaves a known Z byproduct where the
    gate stood, whose effect on the parities is undone.
    """

    def __init__(
        self, readout: Readout, schedule: Schedule, calls: list[Call], forcings: Sequence[Forcing] = ()
    ) -> None:
        """The `calls` are in the order of the circuit's T gates. `forcings` are those of its distilled states."""
        self._forcings = forcings
        self._readout = readout
        self._masks = record_masks(readout.parities)
        index_of = {(decision.gadget, decision.bit): index for index, decision in enumerate(schedule.decisions)}
        outcomes = outcomes_of_t_gates(schedule, calls)
        self._decisions = [index_of[outcome] for outcome in outcomes if outcome in index_of]
        self._gates = list(_one_t_a_line(_operations(readout), (outcome in index_of for outcome in outcomes)))
        forced = [*self._decisions, *(each.decision for each in forcings)]
        self._assumed = np.array([schedule.decisions[index].assumed for index in forced], dtype=np.uint8)
        # For each T gate and then each forcing, the wanted parity that is its outcome.
        self.columns = [len(schedule.readout) + index for index in forced]
        # For each forcing and each wire of its state, the gates whose byproducts leave an X there.
        self._pending: list[dict[int, list[int]]] = []
        self._effects = self._find_effects()
        # The position, among the sampled records, of each of the circuit's records and of each gate's ancilla.
        self._records: list[int] = []
        self._byproduct_of: dict[int, int] = {}
        self._program = list(self._lines())
        self._sampler = lru_cache(4)(self._new_sampler)

    def _find_effects(self) -> Bits:
        """Which wanted parities a Z at each T gate flips, with that gate and all others open."""
        count = len(self._decisions)
        simulator = stim.FlipSimulator(
            batch_size=count, num_qubits=self._readout.num_qubits, disable_stabilizer_randomization=True
        )
        gate = 0
        for name, qubit, is_teleported in self._gates:
            if name.startswith(FORCE):
                forcing = self._forcings[len(self._pending)]
                simulator.do(stim.Circuit("\n".join(forcing.entering)))
                xs = simulator.to_numpy(output_xs=True)[0]
                self._pending.append({wire: np.flatnonzero(xs[wire]).tolist() for wire in forcing.frames})
                simulator.do(stim.Circuit("\n".join(forcing.leaving)))
            elif not qubit:
                # stim's reset clears only the flips that it could see. The others would reach the next T gate.
                qubits = name.partition(" ")[2]
                simulator.do(stim.Circuit(f"R {qubits}\nRX {qubits}" if name.startswith("R") else name))
            elif is_teleported:
                if name not in _AXES:
                    raise FtcError(f"{name}[T] gates cannot be run without noise", "Give a noise model.")
                simulator.set_pauli_flip(_AXES[name], qubit_index=int(qubit), instance_index=gate)
                gate += 1
        flips = self._readout.evaluate(simulator.get_measurement_flips(bit_packed=True), with_flips=False)
        effects = [[column >> gate & 1 for column in flips] for gate in range(count)]
        return np.array(effects, dtype=np.uint8).reshape(count, len(flips))

    def _lines(self) -> Iterator[str]:
        """The circuit for clifft, with each T gate deferred until its outcome is known."""
        waiting: dict[int, int] = {}
        free: list[int] = []
        gate = 0
        width = self._readout.num_qubits
        for name, qubit, is_teleported in self._gates:
            if is_teleported:
                waiting[gate] = free.pop() if free else width + len(waiting)
                yield f"R {waiting[gate]}\n{_AXES[name]}CX {qubit} {waiting[gate]}"
                gate += 1
                continue
            if name.startswith(FORCE):
                yield from self._force(int(name.split()[1]))
                continue
            now = len(self._records) + len(self._byproduct_of)
            yield _REAL[name].format(qubit) if qubit else self._renumbered(name, now)
            if name.startswith("M"):
                self._records += range(now, now + name.count(" "))
                while (ready := next((g for g in waiting if self._is_known(g)), None)) is not None:
                    free.append(waiting.pop(ready))
                    yield from self._apply(ready, free[-1])

    def _renumbered(self, line: str, now: int) -> str:
        """A line whose controls skip the records of the ancillas."""
        return re.sub(r"rec\[(-\d+)\]", lambda control: f"rec[{self._records[int(control[1])] - now}]", line)

    def _is_known(self, gate: int) -> bool:
        column = self.columns[gate]
        measured = self._masks[self._readout.wanted[column]][0].bit_length() <= len(self._records)
        return measured and all(
            int(earlier) in self._byproduct_of for earlier in np.flatnonzero(self._effects[:, column])
        )

    def _flip_if_other(self, qubit: int, column: int, outcome: int) -> Iterator[str]:
        """X on a qubit if a wanted parity differs from the outcome of this number."""
        now = len(self._records) + len(self._byproduct_of)
        records, flip = self._masks[self._readout.wanted[column]]
        controls = [self._records[record] for record in ones(records)]
        controls += [self._byproduct_of[int(earlier)] for earlier in np.flatnonzero(self._effects[:, column])]
        yield from (f"CX rec[{control - now}] {qubit}" for control in controls)
        yield f"{_IF_OUTCOME} {outcome} {1 - flip} {qubit}"

    def _apply(self, gate: int, ancilla: int) -> Iterator[str]:
        yield from self._flip_if_other(ancilla, self.columns[gate], gate)
        yield f"T {ancilla}\nMX {ancilla}"
        self._byproduct_of[gate] = len(self._records) + len(self._byproduct_of)

    def _force(self, number: int) -> Iterator[str]:
        forcing, outcome = self._forcings[number], len(self._decisions) + number
        now = len(self._records) + len(self._byproduct_of)
        pending = self._pending[number].items()
        flips = [f"CX rec[{self._byproduct_of[gate] - now}] {wire}" for wire, gates in pending for gate in gates]
        wires = " ".join(map(str, forcing.frames))
        undo, redo = ("T_DAG", "T") if len(forcing.frames) == 1 else ("CCZ", "CCZ")
        yield from (*forcing.entering, *flips, f"{undo} {wires}")
        yield from self._flip_if_other(forcing.wire, forcing.column, outcome)
        yield from (f"{redo} {wires}", *flips, *forcing.leaving)
        yield from (f"R {forcing.result}", f"{_IF_OUTCOME} {outcome} 1 {forcing.result}")

    def _new_sampler(self, outcomes: bytes) -> Callable[[int, int], Bits]:
        lines = []
        for line in self._program:
            if not line.startswith(_IF_OUTCOME):
                lines.append(line)
                continue
            gate, outcome, ancilla = map(int, line.split()[1:])
            if outcomes[gate] == outcome:
                lines.append(f"X {ancilla}")
        return _compiled(lines)

    def sample(self, shots: int, seed: int, other: Bits) -> Bits:
        """The wanted parities, a row for each shot. The gates that are 1 in `other` do not have the assumed outcome."""
        outcomes = self._assumed ^ other
        sampled = self._sampler(outcomes.tobytes())(shots, seed)
        byproducts = sampled[:, [self._byproduct_of[gate] for gate in range(len(self._decisions))]]
        values = read_parities(self._readout, sampled[:, self._records])
        values ^= byproducts @ self._effects & 1
        values[:, self.columns] = outcomes
        return values
