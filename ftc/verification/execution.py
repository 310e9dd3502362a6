"""The `schedule` check: tick by tick, the circuit holds the steps of the assumed branch and nothing else."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import cache

import numpy as np

from ftc.errors import VerificationError
from ftc.formats.schedule import Call, Layer, Schedule
from ftc.verification.conditions import bits_of, runs
from ftc.verification.diagonal import EncodedGate, encoded_gate
from ftc.verification.listing import Instruction, Listing, Qubits, instructions
from ftc.verification.steps import rounds_of
from ftc.verification.stored import first_ticks, require

# The action of the one Clifford step that may be post-selected.
_PLUS_I = "R 0\nSQRT_X_DAG 0"


def check_order(schedule: Schedule) -> None:
    """Check that running the gadgets one after another, as listed, is the same as running the layers."""
    on_block: dict[int, int] = {}
    finished: set[tuple[int, int]] = set()
    corrected: set[tuple[int, int]] = set()
    written: dict[int, int] = {}
    touched: dict[int, int] = {}
    data_blocks = {index for index, block in enumerate(schedule.blocks) if block.holds}
    data_blocks.update(block for gadget in schedule.gadgets for block, _ in gadget.moves.values())
    for call in (call for layer in schedule.layers for call in layer.calls):
        gadget = call.gadget
        fault = f"gadget {call.gadget} runs out of order"
        for block in call.blocks if schedule.steps[call.step].ports else ():
            previous = on_block.get(block, gadget)
            # An auxiliary block is lent to one gadget at a time, in any order.
            require(previous <= gadget if block in data_blocks else (block, gadget) not in finished, fault)
            if previous != gadget:
                finished.add((block, previous))
            on_block[block] = gadget
            require(call.is_late or (block, gadget) not in corrected, fault)
        if call.is_late:
            step = schedule.steps[call.step]
            require(call.control and step.ports and not step.gates, f"step '{call.step}' cannot be late")
            corrected.update((block, gadget) for block in call.blocks)
        guard = schedule.gadgets[gadget].operation.when if call.guarded else None
        # A late Pauli reads its bits in the order of the gadgets, whenever they are measured.
        for bit in bits_of(None if call.is_late else call.control) + bits_of(call.arm) + bits_of(guard):
            require(written.get(bit, 0) <= gadget, fault)
            touched[bit] = max(touched.get(bit, 0), gadget)
        for bit in call.bits:
            require(touched.get(bit, 0) <= gadget, fault)
            written[bit] = touched[bit] = gadget


def _sorted_rows(parts: list[Qubits]) -> Qubits:
    rows = np.concatenate(parts)
    return rows[np.argsort(rows[:, 0])]


class Execution:
    """A replay of the schedule against the circuit. Constructing it raises if the two differ.

    Attributes:
        calls: The calls that run, in order.
        uses: How often each step runs, including the rounds of idle blocks.
        injecting: By tick, the qubits that are in a step which may reject its magic state.
        checking: By tick, the qubits that are in a check of a magic state.
        first_ticks: The first tick of each layer, and then the number of ticks.
        qubits_at: For each layer and block at which an attempt starts, the block's qubits in the order of its sites.
        logicals: By tick, the logical operators of the blocks that have just finished a step.
        diagonal_qubits: By tick, the qubits that are in a diagonal step.
        encoded_gates: By tick, the encoded gates whose Pauli frame is applied then.
    """

    def __init__(self, schedule: Schedule, listing: Listing) -> None:
        self._schedule = schedule
        self._ticks = enumerate(listing.ticks)
        self.calls: list[Call] = []
        self.uses: Counter[str] = Counter()
        self.injecting: defaultdict[int, set[int]] = defaultdict(set)
        self.checking: defaultdict[int, set[int]] = defaultdict(set)
        self.first_ticks = first_ticks(schedule)
        self.qubits_at: dict[tuple[int, int], list[int]] = {}
        self.logicals: defaultdict[int, list[str]] = defaultdict(list)
        self.diagonal_qubits: dict[int, set[int]] = {}
        self.encoded_gates: dict[int, list[EncodedGate]] = {}
        self._tick = 0
        self._assumed = {(decision.gadget, decision.bit): decision.assumed for decision in schedule.decisions}
        self._decided: dict[int, int] = {}
        self._live: dict[int, str] = {}
        self._magic: set[int] = set()
        attempts = (factory.steps for factory in schedule.factories.values())
        self._begin_magic_states = {
            names[0] for names in attempts if any("[T]" in schedule.steps[name].action for name in names)
        }
        self._parse = cache(instructions)
        self._rounds = {name: rounds_of(step) for name, step in schedule.steps.items()}
        # The calls that continue in the next layer, each with its round there.
        self._under_way: list[tuple[Call, int]] = []
        self._block_qubits = []
        for block in schedule.blocks:
            sites = schedule.codes[block.code].sites
            self._block_qubits.append(np.arange(block.first_qubit, block.first_qubit + len(sites)))
            for qubit, (x, y) in enumerate(sites, block.first_qubit):
                is_placed = listing.sites.get(qubit, [])[:2] == [block.site[0] + x, block.site[1] + y]
                require(is_placed, f"qubit {qubit} does not start where block '{block.name}' stands")
        deciding = {(c.gadget, bit) for layer in schedule.layers for c in layer.calls if c.decides for bit in c.bits}
        complete = deciding == self._assumed.keys() and len(deciding) == len(schedule.decisions)
        require(complete, "the decisions listed are not those that the gadgets make")
        for index, layer in enumerate(schedule.layers):
            self._layer(index, layer)
        require(not self._under_way, "the schedule ends inside a step")
        require(not any(operations for _, operations in self._ticks), "the circuit goes on after the schedule ends")

    def _qubits(self, blocks: list[int]) -> list[list[int]]:
        return [self._block_qubits[block].tolist() for block in blocks]

    def _layer(self, index: int, layer: Layer) -> None:
        """Replay one layer: its calls, those still under way, and a round for each idle block."""
        schedule = self._schedule
        timed = self._under_way
        held = {block for call, _ in timed for block in call.blocks}
        pending = {bit for call, _ in timed for bit in call.bits}
        for call in layer.calls:
            guard = schedule.gadgets[call.gadget].operation.when if call.guarded else None
            bits = call.bits + bits_of(None if call.is_late else call.control) + bits_of(call.arm) + bits_of(guard)
            is_free = pending.isdisjoint(bits) and (held.isdisjoint(call.blocks) or not schedule.steps[call.step].ports)
            require(is_free, f"layer {index}: step '{call.step}' does not wait for a step that is under way")
            if not runs(call, schedule.gadgets[call.gadget].operation, self._decided):
                require(not call.decides, f"layer {index}: a decision is made in one branch only")
            elif schedule.steps[call.step].gates:
                timed.append((call, 0))
            else:
                self._run(call)
        busy = [block for call, _ in timed for block in call.blocks]
        require(len({*busy}) == len(busy), f"layer {index}: a block is in two steps at once")
        waiting = self._live.keys() - {*busy} if layer.phases else ()
        idle = [Call(step=schedule.idle[self._live[block]], blocks=[block], gadget=0) for block in waiting]
        self._match(index, layer, timed + [(call, 0) for call in idle])
        self._under_way = [(call, past + 1) for call, past in timed if past + 1 < len(self._rounds[call.step])]
        done = [call for call, past in timed if past + 1 == len(self._rounds[call.step])]
        self.uses.update(call.step for call in done + idle)
        # In the order of their qubits, so that the T gates of a tick are numbered alike on both sides.
        for call in sorted(done, key=lambda call: call.blocks):
            self._run(call)
        # A check of a magic state is meant to see its logical operators.
        for block in (block for call in done for block in call.blocks if self._live.get(block) in schedule.idle):
            code = schedule.codes[self._live[block]]
            physical = self._block_qubits[block]
            for product in code.logical_x + code.logical_z:
                self.logicals[self._tick].append(" ".join(f"{p[0]}{physical[int(p[1:])]}" for p in product.split("*")))

    def _run(self, call: Call) -> None:
        """Record a finished call: which blocks now hold a state, where their qubits are, and what it decided."""
        step = self._schedule.steps[call.step]
        self.calls.append(call)
        for block, operand in zip(call.blocks if step.ports else (), step.ports, strict=True):
            if operand.before and (operand.after or step.gates):
                has_state = self._live.get(block) == operand.before
                require(has_state, f"step '{call.step}' runs on a block that holds no state")
            self._live.pop(block, None)
            if operand.after:
                self._live[block] = operand.after
        if step.relabel:
            physical = np.concatenate([self._block_qubits[block] for block in call.blocks])[step.relabel]
            for block in call.blocks:
                self._block_qubits[block], physical = np.split(physical, [len(self._block_qubits[block])])
        if call.decides:
            self._decided.update({bit: self._assumed[call.gadget, bit] for bit in call.bits})

    def _expected(self, index: int, layer: Layer, calls: list[tuple[Call, int]]) -> Iterator[dict[str, list[Qubits]]]:
        """For each tick of a layer, the qubits on which the schedule puts each gate."""
        by_phase: defaultdict[str, defaultdict[str, list[Qubits]]] = defaultdict(lambda: defaultdict(list))
        for call, round_index in calls:
            gates = self._rounds[call.step][round_index]
            physical = np.concatenate([self._block_qubits[b] for b in call.blocks])
            in_order = [phase for phase in layer.phases if phase in gates] == list(gates)
            require(in_order, f"layer {index} has no time for step '{call.step}'")
            for phase, text in gates.items():
                for gate in self._parse(text):
                    by_phase[phase][gate.label].append(physical[gate.groups])
        return (by_phase[phase] for phase in layer.phases)

    def _is_injecting(self, call: Call) -> bool:
        """Whether a call is post-selected. The distance leaves such calls out, so only resource states may be."""
        step = self._schedule.steps[call.step]
        if not (step.postselected or step.least_gap is not None):
            self._magic.difference_update(call.blocks)
            require("[T]" not in step.action or step.ports[0].before, f"step '{call.step}' is not post-selected")
            return False
        is_resource = "[T]" in step.action or step.action == _PLUS_I or call.step in self._begin_magic_states
        if is_resource and not any(operand.before for operand in step.ports):
            self._magic.update(call.blocks)
        require(self._magic.issuperset(call.blocks), f"step '{call.step}' may not be post-selected")
        return True

    def _match(self, index: int, layer: Layer, calls: list[tuple[Call, int]]) -> None:
        """Compare the circuit's next ticks with a layer. Moves and the feedback that applies a frame are exempt."""
        injecting = [call.blocks for call, _ in calls if self._is_injecting(call)]
        steps = self._schedule.steps
        for call, round_index in calls:
            if not round_index and call.blocks in injecting:
                self.qubits_at[index, call.blocks[0]] = self._qubits(call.blocks)[0]
        checks = [(call, round_index) for call, round_index in calls if steps[call.step].checks_state]
        checking = {qubit for call, _ in checks for qubit in self._qubits(call.blocks)[0]}
        framed = (call for call, round_index in checks if steps[call.step].applies_frame and not round_index)
        framing = {qubit for call in framed for qubit in self._qubits(call.blocks)[0]}
        diagonal = sorted((call for call, _ in calls if steps[call.step].is_diagonal), key=lambda call: call.blocks)
        diagonal_qubits = {qubit for call in diagonal for qubits in self._qubits(call.blocks) for qubit in qubits}
        for expected in self._expected(index, layer, calls):
            tick, operations = next(self._ticks, (-1, list[Instruction]()))
            require(tick >= 0, f"the circuit ends in layer {index} of the schedule")
            self._tick = tick
            found = defaultdict(list)
            if diagonal_qubits:
                self.diagonal_qubits[tick] = diagonal_qubits
            if is_framing := "I[frame]" in expected:
                self.encoded_gates[tick] = [
                    encoded_gate(self._schedule, steps[call.step], self._qubits(call.blocks)) for call in diagonal
                ]
            for op in operations:
                is_feedback = is_framing and op.label == "X" and diagonal_qubits.issuperset(op.groups[:, 0].tolist())
                is_feedback |= op.label in ("X", "Z") and framing.issuperset(op.groups[:, 0].tolist())
                if not (op.is_move or is_feedback):
                    found[op.label].append(op.groups)
                    # The frame is applied before the check's first gate.
                    framing = set()
            framing = set()
            if checking:
                self.checking[tick] = checking
            for label in sorted({*expected, *found}):
                wanted = expected.get(label)
                got = found.get(label)
                if not (wanted and got and np.array_equal(_sorted_rows(wanted), _sorted_rows(got))):
                    difference = _difference(label, wanted or [], got or [])
                    raise VerificationError(f"tick {tick} (layer {index}): {difference}")
            for blocks in injecting:
                self.injecting[tick].update(*self._qubits(blocks))


def _difference(label: str, wanted: list[Qubits], got: list[Qubits]) -> str:
    needed, present = ({" ".join(map(str, row)) for part in parts for row in part.tolist()} for parts in (wanted, got))
    if needed - present:
        return f"the schedule's branch needs {label} {min(needed - present)}, and the circuit lacks it"
    return f"the circuit has {label} {min(present - needed, default='twice')}, which the schedule's branch does not"
