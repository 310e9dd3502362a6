"""schedule.json. docs/outputs.md explains each key."""

import json
from collections.abc import Iterator
from typing import Literal

from pydantic import BaseModel, ConfigDict, JsonValue, NonNegativeInt, PositiveInt

Bit = Literal[0, 1]
Index = NonNegativeInt


class Record(BaseModel):
    """An immutable part of the file."""

    model_config = ConfigDict(frozen=True)


class Parity(Record):
    """The XOR of measurement records, earlier parities and `flip`."""

    records: list[Index]
    parities: list[Index]
    flip: Bit


class Decision(Record):
    """A measured value that selects a branch, and the value that the circuit assumes for it.

    The decoder must find it from the layers before its `deadline`.
    """

    parity: Index
    assumed: Bit
    gadget: Index
    bit: Index
    is_check: bool = False
    deadline: Index | None = None


class Factory(Record):
    """One kind of attempt at a magic state, and how many accepted states a factory can hold.

    It has `steps` if it runs on one block, and the `distance` of its blocks if it distils.
    """

    steps: list[str]
    buffer: Index
    distance: Index | None = None


class AncillaAttempts(Record):
    """How verified ancillas are made again: in at `most` so many attempts, each of which takes `duration_us`.

    Each of `ancillas` has the qubits of one and of its verifier, numbered within a block. `waiting` is the stim channel
    on a qubit that waits through one attempt.
    """

    ancillas: list[list[Index]]
    most: PositiveInt
    duration_us: float
    waiting: str | None = None


class Distillation(Record):
    """A run of a factory that distils on its own `blocks`, which is repeated until its `checks`, decisions, are all 0.

    It is the `gadgets` from the first up to the second, among which are the runs that feed it. It begins in the layer
    `start`, and its state may be used from the layer `accepted` on.
    """

    factory: str
    blocks: list[Index]
    gadgets: tuple[Index, Index]
    checks: list[Index]
    start: Index
    accepted: Index


class Attempt(Record):
    """An attempt that is repeated until it is accepted, and the `gadget` that waits for its state.

    It takes the layers from `start` up to `end`, and its state may be used from the layer `accepted` on.
    """

    factory: str
    blocks: list[Index]
    gadget: Index
    start: Index
    end: Index
    accepted: Index


class Request(Record):
    """The options of the compilation, by their names in the library, and the text of the target file if it had one."""

    options: dict[str, JsonValue]
    target_file: str | None = None


class Condition(Record):
    """A classical condition: the AND of `all`, the OR of `any`, or else the XOR of the logical `bits` and `flip`."""

    all: list["Condition"] | None = None
    any: list["Condition"] | None = None
    bits: list[Index] = []
    flip: Bit = 0


class Code(Record):
    """A stabiliser code: the sites of a block's qubits, and its operators as stim Pauli products."""

    sites: list[tuple[int, int]]
    checks: list[str]
    logical_x: list[str]
    logical_z: list[str]


class Port(Record):
    """An operand of a step: its block's code before and after, or None for no state. `room` lends a code's qubits."""

    before: str | None
    after: str | None
    room: str | None = None

    @property
    def code(self) -> str:
        return self.after or self.before or self.room or ""


class Relation(Record):
    """The XOR of checks' values before a step, of the step's own records, and of `flip`."""

    checks: list[Index] = []
    records: list[Index] = []
    flip: Bit = 0


class Flow(Relation):
    """A flow of a step's action, and what the physical circuit adds to it."""

    logical: str


class Move(Record):
    """A shuttle of `qubits` to `sites`, which are relative to the block of operand `port`, or else to their own."""

    qubits: list[Index]
    port: Index | None = None
    sites: list[tuple[int, int]]


class Step(Record):
    """A physical circuit on some blocks, with the logical `action` that it claims and the flows that prove it."""

    ports: list[Port]
    action: str
    gates: dict[str, str] = {}
    times: list[Index] = []
    moves: dict[str, Move] = {}
    relabel: list[Index] = []
    postselected: bool = False
    is_diagonal: bool = False
    checks_state: bool = False
    applies_frame: bool = False
    least_gap: float | None = None
    checks: list[Relation] = []
    flows: list[Flow] = []


class Block(Record):
    """A code block: its place in the layout, and the program qubit that it `holds` in each slot."""

    name: str
    code: str
    holds: list[Index | None]
    tile: tuple[int, int]
    site: tuple[int, int]
    first_qubit: Index
    module: Index = 0


class Operation(Record):
    """A logical operation. Its angle is `half_turns` times pi, so T has 0.25."""

    name: str
    qubits: list[Index]
    paulis: str = ""
    half_turns: float = 0.0
    bit: Index | None = None
    when: Condition | None = None
    control: Condition | None = None


class Gadget(Record):
    """The implementation chosen for one logical operation, and for any others `fused` with it."""

    name: str
    operation: Operation
    fused: list[Operation] = []
    frames: dict[Index, str] = {}
    moves: dict[Index, tuple[Index, Index]] = {}
    line: int | None
    reason: str

    @property
    def operations(self) -> list[Operation]:
        return [self.operation, *self.fused]


class Call(Record):
    """One use of a step by a gadget. It runs if `arm` holds and, when `guarded`, the operation's `when` does too.

    A Pauli that `is_late` enters the frame at the end of its gadget, although its bits are measured only later.
    """

    step: str
    blocks: list[Index]
    gadget: Index
    bits: list[Index] = []
    control: Condition | None = None
    guarded: bool = True
    arm: Condition | None = None
    decides: bool = False
    is_late: bool = False


class Layer(Record):
    """The calls that start together, and the phase and duration of each tick."""

    start_us: float
    phases: list[str]
    durations_us: list[float]
    calls: list[Call]


class Rewrite(Record):
    """The program after one rewrite, and what that rewrite preserves."""

    keeps: Literal["unitary", "phases", "toffolis", "ands", "rotations", "outputs", "magic"]
    program: str


class Word(Record):
    """The Clifford+T sequence that approximates a rotation about Z.

    If it acts on a copy of the qubit, its `fallbacks` are tried in turn while the copy comes back different.
    """

    half_turns: float
    gates: str
    fallbacks: list[str] = []


class Schedule(Record):
    """The contents of schedule.json: what runs where and when, and how to read the measurements.

    Attributes:
        target, distance, level, noise: How the program was compiled.
        faults: The Pauli errors that the codes correct.
        program, rewrites: The program as `.lc` text, and its text after each rewrite.
        words, precision: The Clifford+T sequence for each inexact angle, and a bound on the error of each.
        codes, blocks: The codes by name, and the code blocks.
        gadgets: The implementation of each logical operation, in program order.
        steps, idle: The physical circuits by name, and the step that an idle block of each code runs.
        layers: The calls of steps, in time order.
        parities, readout: XORs of measurement records, and the one that gives each output bit.
        decisions: The values that select a branch, and those that the circuit assumes.
        postselect: The indices of the post-selected detectors.
        reaction_us: The time that the decoder has for a decision or a verdict. None in the files of earlier releases.
        factories, attempts: The kinds of attempt at a magic state by name, and each attempt that may be repeated.
        ancilla_attempts: Given if rounds verify their ancillas before they use them.
        request: What was asked for, from which `ftc simulate` times the schedule again with retries.

    >>> import ftc
    >>> schedule = ftc.compile("qubit q; bit c; measure q -> c").schedule
    >>> schedule.distance, list(schedule.readout)
    (3, ['c[0]'])
    """

    format: Literal[1]
    target: str
    distance: int
    faults: Literal["XZ", "X"] = "XZ"
    level: int
    noise: str
    program: str
    rewrites: list[Rewrite] = []
    words: list[Word] = []
    precision: float = 0.0
    codes: dict[str, Code]
    steps: dict[str, Step]
    idle: dict[str, str]
    blocks: list[Block]
    gadgets: list[Gadget]
    layers: list[Layer]
    parities: list[Parity]
    readout: dict[str, Index]
    decisions: list[Decision]
    postselect: list[Index]
    reaction_us: float | None = None
    factories: dict[str, Factory] = {}
    attempts: list[Attempt] = []
    distillations: list[Distillation] = []
    ancilla_attempts: AncillaAttempts | None = None
    request: Request | None = None

    @property
    def repeats_ancillas(self) -> bool:
        return bool(self.ancilla_attempts and self.ancilla_attempts.most > 1)

    def __repr_args__(self) -> Iterator[tuple[str, object]]:
        yield from (("target", self.target), ("distance", self.distance))
        yield from ((f"num_{key}", len(getattr(self, key))) for key in ("blocks", "gadgets", "layers", "decisions"))


def schedule_text(schedule: Schedule) -> Iterator[str]:
    """JSON with one entry to a line, so that it can be read, searched and compared."""
    opening = "{"
    for key, value in schedule.model_dump(mode="json", exclude_defaults=True).items():
        yield f'{opening}\n"{key}": '
        opening = ","
        if isinstance(value, dict) and value:
            yield "{\n" + ",\n".join(f" {json.dumps(k)}: {json.dumps(v)}" for k, v in value.items()) + "\n}"
        elif isinstance(value, list) and value and isinstance(value[0], dict):
            yield "[\n " + ",\n ".join(map(json.dumps, value)) + "\n]"
        else:
            yield json.dumps(value)
    yield "\n}\n"
