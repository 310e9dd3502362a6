"""schedule.json. docs/outputs.md explains each key."""

import json
from collections.abc import Iterator
from typing import Literal

from pydantic import BaseModel, ConfigDict, NonNegativeInt

Bit = Literal[0, 1]
Index = NonNegativeInt


class Record(BaseModel):
    model_config = ConfigDict(frozen=True)


class Parity(Record):
    """The XOR of measurement records, earlier parities and `flip`."""

    records: list[Index]
    parities: list[Index]
    flip: Bit


class Decision(Record):
    parity: Index
    assumed: Bit
    gadget: Index
    bit: Index
    is_check: bool = False


class Condition(Record):
    """All of `all`, or any of `any`, or else the XOR of the logical `bits` and `flip`."""

    all: list["Condition"] | None = None
    any: list["Condition"] | None = None
    bits: list[Index] = []
    flip: Bit = 0


class Code(Record):
    """Operators are written as stim writes Pauli products, on a block's qubits."""

    sites: list[tuple[int, int]]
    checks: list[str]
    logical_x: list[str]
    logical_z: list[str]


class Port(Record):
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
    qubits: list[Index]
    port: Index | None = None
    sites: list[tuple[int, int]]


class Step(Record):
    ports: list[Port]
    action: str
    gates: dict[str, str] = {}
    times: list[Index] = []
    moves: dict[str, Move] = {}
    relabel: list[Index] = []
    postselected: bool = False
    is_diagonal: bool = False
    checks: list[Relation] = []
    flows: list[Flow] = []


class Block(Record):
    name: str
    code: str
    holds: list[Index | None]
    tile: tuple[int, int]
    site: tuple[int, int]
    first_qubit: Index
    module: Index = 0


class Operation(Record):
    name: str
    qubits: list[Index]
    paulis: str = ""
    half_turns: float = 0.0
    bit: Index | None = None
    when: Condition | None = None
    control: Condition | None = None


class Gadget(Record):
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
    step: str
    blocks: list[Index]
    gadget: Index
    bits: list[Index] = []
    control: Condition | None = None
    guarded: bool = True
    arm: Condition | None = None
    decides: bool = False


class Layer(Record):
    start_us: float
    phases: list[str]
    durations_us: list[float]
    calls: list[Call]


class Rewrite(Record):
    keeps: Literal["unitary", "toffolis", "outputs", "magic"]
    program: str


class Word(Record):
    """The gates that stand for a rotation about Z."""

    half_turns: float
    gates: str


class Schedule(Record):
    """Blocks, gadgets, sites and times, and how to read the measurements."""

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
