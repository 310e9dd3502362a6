"""The circuit is the schedule: tick by tick it holds the steps of the assumed branch, and nothing else."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import cache

import numpy as np

from ftc.formats.schedule import Call, Layer, Schedule
from ftc.verification.conditions import bits_of, runs
from ftc.verification.diagonal import Opening, opening
from ftc.verification.listing import Instruction, Listing, Qubits, instructions
from ftc.verification.steps import beats
from ftc.verification.stored import require


def check_order(schedule: Schedule) -> None:
    """Running the gadgets one after another, as listed, is the same as running the layers."""
    on_block: dict[int, int] = {}
    finished: set[tuple[int, int]] = set()
    written: dict[int, int] = {}
    touched: dict[int, int] = {}
    homes = {index for index, block in enumerate(schedule.blocks) if block.holds}
    homes.update(block for gadget in schedule.gadgets for block, _ in gadget.moves.values())
    for call in (call for layer in schedule.layers for call in layer.calls):
        gadget, fault = call.gadget, f"gadget {call.gadget} runs out of order"
        for block in call.blocks if schedule.steps[call.step].ports else ():
            previous = on_block.get(block, gadget)
            # An auxiliary block is lent to one gadget at a time, in any order.
            require(previous <= gadget if block in homes else (block, gadget) not in finished, fault)
            if previous != gadget:
                finished.add((block, previous))
            on_block[block] = gadget
        guard = schedule.gadgets[gadget].operation.when if call.guarded else None
        for bit in bits_of(call.control) + bits_of(call.arm) + bits_of(guard):
            require(written.get(bit, 0) <= gadget, fault)
            touched[bit] = max(touched.get(bit, 0), gadget)
        for bit in call.bits:
            require(touched.get(bit, 0) <= gadget, fault)
            written[bit] = touched[bit] = gadget


def _sorted_rows(parts: list[Qubits]) -> Qubits:
    rows = np.concatenate(parts)
    return rows[np.argsort(rows[:, 0])]


class Execution:
    """`calls` are those that run, in order, and `uses` counts their steps and the rounds of idle blocks.

    `injecting` maps a tick to the qubits that are then in a post-selected step. `logicals` maps a tick to the
    logical operators, at its end, of the blocks that have just run a step. `exact` maps a tick to the qubits that are
    then in a diagonal step, and `openings` to those steps whose frame it applies.
    """

    def __init__(self, schedule: Schedule, listing: Listing) -> None:
        self._schedule, self._ticks = schedule, enumerate(listing.ticks)
        self.calls: list[Call] = []
        self.uses: Counter[str] = Counter()
        self.injecting: defaultdict[int, set[int]] = defaultdict(set)
        self.logicals: defaultdict[int, list[str]] = defaultdict(list)
        self.exact: dict[int, set[int]] = {}
        self.openings: dict[int, list[Opening]] = {}
        self._tick = 0
        self._assumed = {(decision.gadget, decision.bit): decision.assumed for decision in schedule.decisions}
        self._decided: dict[int, int] = {}
        self._live: dict[int, str] = {}
        self._magic: set[int] = set()
        self._parse = cache(instructions)
        self._beats = {name: beats(step) for name, step in schedule.steps.items()}
        # The calls that go on in the next layer, each with its beat there.
        self._under_way: list[tuple[Call, int]] = []
        self._atoms = []
        for block in schedule.blocks:
            sites = schedule.codes[block.code].sites
            self._atoms.append(np.arange(block.first_qubit, block.first_qubit + len(sites)))
            for qubit, (x, y) in enumerate(sites, block.first_qubit):
                is_home = listing.sites.get(qubit, [])[:2] == [block.site[0] + x, block.site[1] + y]
                require(is_home, f"qubit {qubit} does not start where block '{block.name}' stands")
        deciding = {(c.gadget, bit) for layer in schedule.layers for c in layer.calls if c.decides for bit in c.bits}
        complete = deciding == self._assumed.keys() and len(deciding) == len(schedule.decisions)
        require(complete, "the decisions listed are not those that the gadgets make")
        for index, layer in enumerate(schedule.layers):
            self._layer(index, layer)
        require(not self._under_way, "the schedule ends inside a step")
        require(
            not any(operations for _, operations in self._ticks),
            "the circuit goes on after the schedule ends",
        )

    def _layer(self, index: int, layer: Layer) -> None:
        schedule, timed = self._schedule, self._under_way
        held = {block for call, _ in timed for block in call.blocks}
        pending = {bit for call, _ in timed for bit in call.bits}
        for call in layer.calls:
            guard = schedule.gadgets[call.gadget].operation.when if call.guarded else None
            bits = call.bits + bits_of(call.control) + bits_of(call.arm) + bits_of(guard)
            is_free = pending.isdisjoint(bits) and (held.isdisjoint(call.blocks) or not schedule.steps[call.step].ports)
            require(is_free, f"layer {index}: step '{call.step}' does not wait for a step that is under way")
            if not runs(call, schedule.gadgets[call.gadget].operation, self._decided):
                require(not call.decides, f"layer {index}: a decision is made in one arm only")
            elif schedule.steps[call.step].gates:
                timed.append((call, 0))
            else:
                self._run(call)
        busy = [block for call, _ in timed for block in call.blocks]
        require(len({*busy}) == len(busy), f"layer {index}: a block is in two steps at once")
        waiting = self._live.keys() - {*busy} if layer.phases else ()
        idle = [Call(step=schedule.idle[self._live[block]], blocks=[block], gadget=0) for block in waiting]
        self._match(index, layer, timed + [(call, 0) for call in idle])
        self._under_way = [(call, beat + 1) for call, beat in timed if beat + 1 < len(self._beats[call.step])]
        done = [call for call, beat in timed if beat + 1 == len(self._beats[call.step])]
        self.uses.update(call.step for call in done + idle)
        # In the order of their qubits, so that the T gates of a tick are numbered alike on both sides.
        for call in sorted(done, key=lambda call: call.blocks):
            self._run(call)
        for block in (block for call in done for block in call.blocks if block in self._live):
            code, atoms = schedule.codes[self._live[block]], self._atoms[block]
            for product in code.logical_x + code.logical_z:
                self.logicals[self._tick].append(" ".join(f"{p[0]}{atoms[int(p[1:])]}" for p in product.split("*")))

    def _run(self, call: Call) -> None:
        step = self._schedule.steps[call.step]
        self.calls.append(call)
        for block, port in zip(call.blocks if step.ports else (), step.ports, strict=True):
            if port.before and (port.after or step.gates):
                require(
                    self._live.get(block) == port.before,
                    f"step '{call.step}' runs on a block that holds no state",
                )
            self._live.pop(block, None)
            if port.after:
                self._live[block] = port.after
        if step.relabel:
            atoms = np.concatenate([self._atoms[block] for block in call.blocks])[step.relabel]
            for block in call.blocks:
                self._atoms[block], atoms = np.split(atoms, [len(self._atoms[block])])
        if call.decides:
            self._decided.update({bit: self._assumed[call.gadget, bit] for bit in call.bits})

    def _expected(self, index: int, layer: Layer, calls: list[tuple[Call, int]]) -> Iterator[dict[str, list[Qubits]]]:
        by_phase: defaultdict[str, defaultdict[str, list[Qubits]]] = defaultdict(lambda: defaultdict(list))
        for call, beat in calls:
            gates, atoms = self._beats[call.step][beat], np.concatenate([self._atoms[b] for b in call.blocks])
            in_order = [phase for phase in layer.phases if phase in gates] == list(gates)
            require(in_order, f"layer {index} has no time for step '{call.step}'")
            for phase, text in gates.items():
                for gate in self._parse(text):
                    by_phase[phase][gate.label].append(atoms[gate.groups])
        return (by_phase[phase] for phase in layer.phases)

    def _is_injecting(self, call: Call) -> bool:
        """The distance leaves out post-selected steps, so only a magic state's injection and rounds may be such."""
        step = self._schedule.steps[call.step]
        if not step.postselected:
            self._magic.difference_update(call.blocks)
            require("[T]" not in step.action or step.ports[0].before, f"step '{call.step}' is not post-selected")
            return False
        if "[T]" in step.action and not any(port.before for port in step.ports):
            self._magic.update(call.blocks)
        require(self._magic.issuperset(call.blocks), f"step '{call.step}' may not be post-selected")
        return True

    def _match(self, index: int, layer: Layer, calls: list[tuple[Call, int]]) -> None:
        injecting = [call.blocks for call, _ in calls if self._is_injecting(call)]
        steps = self._schedule.steps
        diagonal = sorted((call for call, _ in calls if steps[call.step].is_diagonal), key=lambda call: call.blocks)
        exact = {qubit for call in diagonal for block in call.blocks for qubit in self._atoms[block].tolist()}
        for expected in self._expected(index, layer, calls):
            tick, operations = next(self._ticks, (-1, list[Instruction]()))
            require(tick >= 0, f"the circuit ends in layer {index} of the schedule")
            self._tick, found = tick, defaultdict(list)
            if exact:
                self.exact[tick] = exact
            if is_framing := "I[frame]" in expected:
                self.openings[tick] = [
                    opening(self._schedule, steps[call.step], [self._atoms[block].tolist() for block in call.blocks])
                    for call in diagonal
                ]
            for op in operations:
                if not (op.is_move or (is_framing and op.label == "X" and exact.issuperset(op.groups[:, 0].tolist()))):
                    found[op.label].append(op.groups)
            for label in sorted({*expected, *found}):
                wanted, got = expected.get(label), found.get(label)
                if not (wanted and got and np.array_equal(_sorted_rows(wanted), _sorted_rows(got))):
                    require(False, f"tick {tick} (layer {index}): {_difference(label, wanted or [], got or [])}")
            for blocks in injecting:
                self.injecting[tick].update(qubit for block in blocks for qubit in self._atoms[block].tolist())


def _difference(label: str, wanted: list[Qubits], got: list[Qubits]) -> str:
    needed, present = ({" ".join(map(str, row)) for part in parts for row in part.tolist()} for parts in (wanted, got))
    if needed - present:
        return f"the schedule's branch needs {label} {min(needed - present)}, and the circuit lacks it"
    return f"the circuit has {label} {min(present - needed, default='twice')}, which the schedule's branch does not"
