"""The `program` check: the gadgets' operations, in order, are the same channel as the program.

With its decisions fixed, either side is a unitary: a measurement copies onto a new qubit, a reset swaps with one,
and a conditional Pauli is controlled by the copy. One side times the inverse of the other must be the identity.
"""

import random
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from functools import reduce
from itertools import product
from operator import xor

from ftc.errors import VerificationError
from ftc.formats.schedule import Condition, Operation, Schedule
from ftc.gf2 import Span, mask
from ftc.logical.conditions import FALSE, TRUE, Parity, substitute
from ftc.logical.program import Program
from ftc.logical.statements import CLIFFORDS, Body, If, Op, Repeat, as_t_rotations, is_pauli
from ftc.verification.ands import check_ands
from ftc.verification.conditions import bits_of, is_true
from ftc.verification.distillation import with_plain_gates
from ftc.verification.fallback import with_plain_rotations
from ftc.verification.phasing import with_plain_phases
from ftc.verification.rewrites import Approximation, with_plain_toffolis
from ftc.verification.rotations import Clifford, Product, Rotation, Unitary, doubly_controlled
from ftc.verification.stored import TooLargeToProveError, require, stored_program

# Limits on the verifier's time and memory.
_MAX_BRANCHES = 16
_MAX_WIRES = 40_000
_MAX_PASSES = 2_000_000


class _Wires:
    """The numbering of the unitary's wires: one for each qubit that is used, each measurement and each reset."""

    def __init__(self) -> None:
        self.ids: dict[tuple[str, int, int], int] = {}
        # The decided parities of measurement wires, each labelled with its value.
        self.known = Span()

    def get(self, key: tuple[str, int, int]) -> int:
        if len(self.ids) > _MAX_WIRES:
            cause = f"the program has more than {_MAX_WIRES:,} qubits, measurements and resets, too many to prove"
            raise TooLargeToProveError(cause, "Verify it with fewer repeats.")
        return self.ids.setdefault(key, len(self.ids))

    def of_qubits(self, qubits: Iterable[int]) -> tuple[int, ...]:
        return tuple(self.get(("qubit", qubit, 0)) for qubit in qubits)


class _Side:
    """Turns one side of a comparison into unitary gates, by deferring its measurements."""

    def __init__(self, wires: _Wires) -> None:
        self._wires = wires
        self._uses: Counter[tuple[str, int]] = Counter()
        # What each bit now holds, as a parity of wires. A bit that was never written is 0.
        self._values: dict[int, Parity] = {}
        self._passes = 0

    def _next_wire(self, kind: str, index: int) -> int:
        self._uses[kind, index] += 1
        return self._wires.get((kind, index, self._uses[kind, index]))

    def measured(self, parity: Parity | Condition) -> Parity:
        """A parity of bits as one of wires."""
        return reduce(xor, (self._values.get(bit, FALSE) for bit in parity.bits), Parity((), bool(parity.flip)))

    def resolve(self, parity: Parity | Condition) -> Parity:
        """A parity of bits as one of wires, or as a constant if it is decided."""
        wires = self.measured(parity)
        value = self._wires.known.solve(mask(wires.bits))
        return wires if value is None else Parity((), wires.flip != value)

    def has_outputs_of(self, other: "_Side", num_outputs: int) -> bool:
        written = (bit for bit in {*self._values, *other._values} if bit < num_outputs)
        return all(self.resolve(Parity((bit,))) == other.resolve(Parity((bit,))) for bit in written)

    def operation(self, op: Op | Operation) -> Iterator[Unitary]:
        if op.name == "assign" and op.control and op.bit is not None:
            self._values[op.bit] = self.measured(op.control)
        elif op.control:
            yield from self._controlled(op, self.resolve(op.control))
        elif op.name != "barrier":
            yield from self._gates(op)

    def _gates(self, op: Op | Operation) -> Iterator[Unitary]:
        qubits = self._wires.of_qubits(op.qubits)
        if op.name in CLIFFORDS:
            yield Clifford(CLIFFORDS[op.name], qubits)
        elif op.name in ("t", "tdg"):
            yield Rotation("Z", qubits, 1 if op.name == "t" else -1)
        elif op.name in ("ccx", "ccz"):
            yield from doubly_controlled(op.name[-1].upper(), qubits)
        elif op.name == "rotate":
            t_rotations = as_t_rotations(op.half_turns)
            yield Rotation(op.paulis, qubits, 4 * op.half_turns if t_rotations is None else t_rotations)
        elif op.name == "measure" and op.bit is not None:
            wire = self._next_wire("bit", op.bit)
            self._values[op.bit] = Parity((wire,))
            yield from (Clifford(f"{p}CX", (q, wire)) for p, q in zip(op.paulis, qubits, strict=True))
        elif op.name == "reset":
            yield Clifford("SWAP", (qubits[0], self._next_wire("reset", op.qubits[0])))
            yield from (Clifford(gate, qubits) for gate in {"X": "H", "Y": "HS", "Z": ""}[op.paulis])

    def _controlled(self, op: Op | Operation, control: Parity) -> Iterator[Unitary]:
        if op.name == "rotate" and not as_t_rotations(op.half_turns):
            return
        for pauli, qubit in zip(op.paulis or op.name.upper(), self._wires.of_qubits(op.qubits), strict=True):
            yield from (Clifford(f"C{pauli}", (wire, qubit)) for wire in control.bits)
            if control.flip:
                yield Clifford(pauli, (qubit,))

    def body(self, body: Body) -> Iterator[Unitary]:
        for statement in body:
            if isinstance(statement, Repeat):
                self._passes += statement.count
                if self._passes > _MAX_PASSES:
                    cause = f"the program makes more than {_MAX_PASSES:,} passes through repeats, too many to prove"
                    raise TooLargeToProveError(cause, "Verify it with fewer repeats.")
                for _ in range(statement.count):
                    yield from self.body(statement.body)
            elif isinstance(statement, If):
                yield from self._if(statement)
            else:
                yield from self.operation(statement)

    def _if(self, statement: If) -> Iterator[Unitary]:
        condition = substitute(statement.condition, self.resolve)
        if condition in (TRUE, FALSE):
            yield from self.body(statement.then if condition == TRUE else statement.otherwise)
            return
        for branch, flip in ((statement.then, FALSE), (statement.otherwise, TRUE)):
            for op in branch:
                if not (isinstance(condition, Parity) and isinstance(op, Op) and is_pauli(op)):
                    raise VerificationError("the program branches on a condition that the schedule does not decide")
                yield from self._controlled(op, condition ^ flip)


def _taken(schedule: Schedule, wires: _Wires, branch: Mapping[int, int], strict: bool) -> list[int]:
    """The gadgets that run on a branch. Unless `strict`, a decision that earlier ones imply takes the implied value."""
    side = _Side(wires)
    decided: dict[int, int] = {}
    taken = []
    for index, gadget in enumerate(schedule.gadgets):
        op = gadget.operation
        if op.name == "decide" and op.control and op.bit is not None:
            parity = side.measured(op.control)
            forced = wires.known.solve(mask(parity.bits))
            decided[op.bit] = branch[index] if strict or forced is None else forced ^ parity.flip
            contradicts = wires.known.add(mask(parity.bits), decided[op.bit] ^ parity.flip)
            require(not contradicts, "the branch contradicts itself")
        elif is_true(op.when, decided):
            taken.append(index)
            for op in gadget.operations:
                list(side.operation(op))
    return taken


def _check_lifetimes(schedule: Schedule, taken: list[int], ended: list[set[int]]) -> None:
    """No state is used after it is given up, and `prepare` only ever makes a qubit's first |0>."""
    seen: set[int] = set()
    live: set[int] = set()
    for index in taken:
        for op in schedule.gadgets[index].operations:
            if op.name == "prepare":
                require(seen.isdisjoint(op.qubits) and op.paulis == "Z", f"gadget {index} resets a qubit out of turn")
            elif op.name not in ("reset", "discard", "barrier"):
                require(live.issuperset(op.qubits), f"gadget {index} acts on a qubit whose state is gone")
            if op.name not in ("discard", "barrier"):
                seen.update(op.qubits)
                live.update(op.qubits)
        live -= ended[index]


class Chain:
    """The program and its rewrites. `links` are the pairs that must agree, and the gadgets must implement `last`."""

    def __init__(self, program: Program, schedule: Schedule) -> None:
        self.links: list[tuple[str, Body, Body]] = []
        self.num_outputs = program.num_outputs
        approximation = Approximation(schedule)
        self.checks: set[int] = set()
        for rewrite in schedule.rewrites:
            after = stored_program(rewrite.program)
            before = program.body
            body = after.body
            if rewrite.keeps == "magic":
                before = tuple(approximation.body(before))
                body = tuple(with_plain_gates(body, program.num_qubits, program.num_bits, self.checks))
            require(not approximation.is_on_copies or rewrite.keeps == "magic", "a rewrite follows that for synthesis")
            if rewrite.keeps == "rotations":
                body = tuple(with_plain_rotations(body, program, self.checks))
                approximation.is_on_copies = True
            if rewrite.keeps == "phases":
                body = tuple(with_plain_phases(body, program.num_qubits))
            if rewrite.keeps == "toffolis":
                body = tuple(with_plain_toffolis(body, program.num_qubits, program.num_bits))
            is_exact = rewrite.keeps not in ("outputs", "ands")
            require(is_exact or schedule.level == 2, "the first or the final state is relied on below -O2")
            require(after.num_qubits >= program.num_qubits, "a rewritten program has lost qubits")
            if rewrite.keeps == "ands":
                check_ands(program, before, body)
            else:
                self.links.append((rewrite.keeps, before, body))
            program = after
        self.last = tuple(approximation.body(program.body))
        self.rotations = approximation.count


def _agree(wires: _Wires, first: list[Unitary], second: list[Unitary], keeps: str = "unitary") -> bool:
    """Whether two gate lists are the same unitary or, if only "outputs" are kept, give the same measurements."""
    undone = [gate.inverse() for gate in reversed(second)]
    classical = {wire for (kind, _, _), wire in wires.ids.items() if kind == "bit"}
    if keeps == "outputs":
        # The first is then the second, followed by something that no output can see.
        return Product(len(wires.ids), undone + first).keeps(classical)
    return Product(len(wires.ids), first + undone).is_identity(classical)


def _check_branch(
    chain: Chain, schedule: Schedule, ended: list[set[int]], branch: Mapping[int, int], strict: bool
) -> None:
    """On one branch, check each rewrite against the program before it, and the gadgets against the last."""
    wires = _Wires()
    taken = _taken(schedule, wires, branch, strict)
    _check_lifetimes(schedule, taken, ended)
    for keeps, before, after in chain.links:
        old = _Side(wires)
        new = _Side(wires)
        same = _agree(wires, list(old.body(before)), list(new.body(after)), keeps)
        require(same and old.has_outputs_of(new, chain.num_outputs), "a rewritten program is not the one before it")
    written = _Side(wires)
    compiled = _Side(wires)
    gates = [gate for index in taken for op in schedule.gadgets[index].operations for gate in compiled.operation(op)]
    same = _agree(wires, list(written.body(chain.last)), gates)
    require(same and written.has_outputs_of(compiled, chain.num_outputs), "the gadgets do not add up to the program")


def teleportation_outcomes(schedule: Schedule) -> set[int]:
    """The decisions that are neither the program's `if`s nor a factory's checks. Each is a fair coin."""
    own_bits = stored_program(schedule.program).num_bits
    operations = (schedule.gadgets[decision.gadget].operation for decision in schedule.decisions)
    return {
        index
        for index, (decision, op) in enumerate(zip(schedule.decisions, operations, strict=True))
        if op.name != "decide" or (min(bits_of(op.control), default=0) >= own_bits and not decision.is_check)
    }


def check_program(chain: Chain, schedule: Schedule, ended: list[set[int]]) -> tuple[int, int]:
    """Prove the assumed branch, and the others or a seeded sample. Returns the numbers of branches and of `if`s."""
    for index, decision in enumerate(schedule.decisions):
        op = schedule.gadgets[decision.gadget].operation
        is_check = op.name == "decide" and op.control is not None and chain.checks.issuperset(op.control.bits)
        require(decision.is_check == is_check, f"decision {index} is {'' if is_check else 'not '}a factory's check")
    assumed = {d.gadget: d.assumed for d in schedule.decisions if schedule.gadgets[d.gadget].operation.name == "decide"}
    _check_branch(chain, schedule, ended, assumed, strict=True)
    rng = random.Random(0)
    branches = (
        set(product((0, 1), repeat=len(assumed)))
        if 2 ** len(assumed) <= _MAX_BRANCHES
        else {tuple(rng.getrandbits(1) for _ in assumed) for _ in range(_MAX_BRANCHES - 1)}
    )
    others = [dict(zip(assumed, bits, strict=True)) for bits in sorted(branches - {tuple(assumed.values())})]
    for branch in others:
        _check_branch(chain, schedule, ended, branch, strict=False)
    return 1 + len(others), len(assumed)
