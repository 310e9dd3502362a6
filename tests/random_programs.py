"""Random programs, each as `.lc` text and with its exact distribution from a simulation that ftc has no part in."""

from collections import Counter

import numpy as np
import stim
from hypothesis import strategies as st

NUM_QUBITS = NUM_BITS = 3
STIM_NAMES = {"x": "X", "y": "Y", "z": "Z", "h": "H", "s": "S", "sdg": "S_DAG", "sx": "SQRT_X", "sxdg": "SQRT_X_DAG"}
STIM_NAMES |= {"idle": "I", "cx": "CX", "cy": "CY", "cz": "CZ", "swap": "SWAP"}
# The outputs are c[0] to c[2]. The bit after them is the local one, m.
CONDITIONS = {
    "c[0]": lambda c: c[0],
    "not c[1]": lambda c: not c[1],
    "c[2] == 1": lambda c: c[2],
    "m": lambda c: c[3],
    "c[0] ^ c[1]": lambda c: c[0] ^ c[1],
    "not c[2] ^ m": lambda c: not c[2] ^ c[3],
    "c[0] ^ c[1] ^ c[2]": lambda c: c[0] ^ c[1] ^ c[2],
    "c[0..2] == 2": lambda c: not c[0] and c[1],
    "c[0] or not c[2]": lambda c: c[0] or not c[2],
    "true": lambda c: True,
}
ONE_QUBIT = ["h", "h", "h", "h", "s", "sdg", "sx", "sxdg", "x", "y", "z", "idle"]


class Generator:
    """Draws statements. `magic` lists the kinds beyond Clifford gates: t, toffoli and angle."""

    def __init__(self, rng, *, num_qubits=NUM_QUBITS, magic=(), pins=()):
        self.rng, self.num_qubits, self.pins = rng, num_qubits, ["", "", *pins]
        self.kinds = ["one"] * 4 + ["two"] * 3 + ["measure"] * 3 + ["reset", "rotate", "assign", "barrier", *magic]

    def qubits(self, count):
        return self.rng.sample(range(self.num_qubits), min(count, self.num_qubits))

    def product(self):
        return [(self.rng.choice("XYZ"), qubit) for qubit in self.qubits(self.rng.choice([1, 1, 2, 2, 3, 4]))]

    def operation(self):
        rng = self.rng
        match rng.choice(self.kinds):
            case "one":
                return "gate", rng.choice(ONE_QUBIT), self.qubits(1)
            case "two":
                return "gate", rng.choice(["cx", "cx", "cy", "cz", "swap"]), self.qubits(2)
            case "measure":
                return "measure", self.product(), rng.randrange(NUM_BITS + 1), rng.choice(self.pins)
            case "reset":
                return "reset", rng.choice("XYZ"), self.qubits(1)[0]
            case "rotate":
                return "rotate", self.product(), rng.choice([2, 4, 6])
            case "assign":
                return "assign", rng.randrange(NUM_BITS + 1), rng.choice(list(CONDITIONS))
            case "barrier":
                return "barrier", self.qubits(rng.randrange(3))
            case "t" if rng.random() < 0.6:
                return "gate", rng.choice(["t", "tdg"]), self.qubits(1)
            case "t":
                return "rotate", self.product(), rng.choice([1, 3, 5, 7])
            case "toffoli":
                return "gate", rng.choice(["ccx", "ccz"]), self.qubits(3)
        return "rotate", self.product(), rng.choice([0.5, -0.5])

    def arm(self, depth):
        if self.rng.random() < 0.25:
            return [("gate", self.rng.choice("xyz"), self.qubits(1)) for _ in range(self.rng.randrange(3))]
        return self.body(self.rng.randrange(3), depth)

    def statement(self, depth):
        chance = self.rng.random() if depth < 3 else 0
        if chance < 0.72:
            return self.operation()
        if chance < 0.9:
            return "if", self.rng.choice(list(CONDITIONS)), self.arm(depth + 1), self.arm(depth + 1)
        return "repeat", self.rng.randint(1, 3), self.body(self.rng.randint(1, 3), depth + 1)

    def body(self, size, depth=0):
        return [self.statement(depth) for _ in range(size)]

    def program(self, size):
        """Most start with bits that are random, since a condition on bits that are never written is no branch."""
        rng = self.rng
        start = [
            ("measure", [("X", qubit)], rng.randrange(NUM_BITS + 1), "") for qubit in self.qubits(rng.randrange(4))
        ]
        ending = [("measure", [(rng.choice("ZZXY"), q)], q % NUM_BITS, "") for q in self.qubits(rng.randint(1, 3))]
        return [*start, *self.body(size), *ending]


def programs(*, with_t=False, max_size=14, pins=(" via ancilla", " via in_place")):
    def draw(rng):
        return Generator(rng, magic=["t"] * 4 * with_t, pins=pins).program(rng.randint(4, max_size))

    # Hypothesis cannot draw floats once a decoder's library has made the processor flush subnormal ones to zero.
    return st.randoms(use_true_random=True).map(draw)


def _product_text(factors):
    return " * ".join(f"{pauli}(q[{qubit}])" for pauli, qubit in factors)


def _bit_text(bit):
    return f"c[{bit}]" if bit < NUM_BITS else "m"


def _lines(body):
    for kind, *fields in body:
        if kind == "gate":
            yield f"{fields[0]} {', '.join(f'q[{q}]' for q in fields[1])}"
        elif kind == "measure":
            yield f"measure {_product_text(fields[0])} -> {_bit_text(fields[1])}{fields[2]}"
        elif kind == "reset":
            yield f"reset q[{fields[1]}] in {fields[0]}"
        elif kind == "rotate":
            yield f"rotate({fields[1]} * pi / 4) {_product_text(fields[0])}"
        elif kind == "assign":
            yield f"{_bit_text(fields[0])} = {fields[1]}"
        elif kind == "if":
            yield from (f"if {fields[0]} {{", *_lines(fields[1]), "} else {", *_lines(fields[2]), "}")
        elif kind == "repeat":
            yield from (f"repeat {fields[0]} {{", *_lines(fields[1]), "}")
        else:
            yield f"barrier {', '.join(f'q[{q}]' for q in fields[0])}"


def text(body, num_qubits=NUM_QUBITS):
    return "\n".join([f"qubit q[{num_qubits}]", f"bit c[{NUM_BITS}]", "bit m local", *_lines(body), ""])


def _pauli(factors, num_qubits):
    product = stim.PauliString(num_qubits)
    for pauli, qubit in factors:
        product[qubit] = pauli
    return product


class StimState:
    """One outcome history of a Clifford program, in stim's tableau simulator."""

    def __init__(self, simulator=None):
        self.simulator = simulator or stim.TableauSimulator()
        self.simulator.set_num_qubits(NUM_QUBITS)

    def key(self):
        return tuple(map(str, self.simulator.canonical_stabilizers()))

    def gate(self, name, qubits):
        self.simulator.do(stim.CircuitInstruction(STIM_NAMES[name], qubits))

    def rotate(self, factors, t_rotations):
        self.simulator.do(stim.Circuit("SPP " + "*".join(f"{p}{q}" for p, q in factors)) * (t_rotations // 2))

    def outcomes(self, factors):
        expectation = self.simulator.peek_observable_expectation(_pauli(factors, NUM_QUBITS))
        for value, p in enumerate([(1 + expectation) / 2, (1 - expectation) / 2]):
            if p:
                simulator = self.simulator.copy()
                simulator.postselect_observable(_pauli(factors, NUM_QUBITS), desired_value=bool(value))
                yield value, p, StimState(simulator)


class VectorState:
    """The same as a state vector, for programs with T gates."""

    def __init__(self, vector=None, num_qubits=NUM_QUBITS):
        self.vector = np.eye(2**num_qubits, dtype=complex)[0] if vector is None else vector
        self.num_qubits = len(self.vector).bit_length() - 1

    def key(self):
        return np.round(np.outer(self.vector, self.vector.conj()), 5).__add__(0).tobytes()

    def _times(self, factors):
        return _pauli(factors, self.num_qubits).to_unitary_matrix(endian="little") @ self.vector

    def gate(self, name, qubits):
        if name in ("t", "tdg"):
            self.rotate([("Z", qubits[0])], 1 if name == "t" else -1)
        elif name in ("ccx", "ccz"):
            indices = np.arange(len(self.vector))
            is_on = (indices >> qubits[0]) & (indices >> qubits[1]) & 1
            self.vector = np.where(is_on, self._times([(name[2].upper(), qubits[2])]), self.vector)
        else:
            tableau = stim.Tableau(self.num_qubits)
            tableau.append(stim.Tableau.from_named_gate(STIM_NAMES[name]), qubits)
            self.vector = tableau.to_unitary_matrix(endian="little") @ self.vector

    def rotate(self, factors, t_rotations):
        angle = t_rotations * np.pi / 8
        self.vector = np.cos(angle) * self.vector - 1j * np.sin(angle) * self._times(factors)

    def outcomes(self, factors):
        turned = self._times(factors)
        for value, part in enumerate([(self.vector + turned) / 2, (self.vector - turned) / 2]):
            if (p := np.vdot(part, part).real) > 1e-9:
                yield value, p, VectorState(part / np.sqrt(p))


def _with_bit(bits, bit, value):
    return (*bits[:bit], int(value), *bits[bit + 1 :])


def _step(statement, bits, p, state):
    kind, *fields = statement
    if kind == "if":
        yield from _run(fields[1] if CONDITIONS[fields[0]](bits) else fields[2], [(bits, p, state)])
    elif kind == "repeat":
        yield from _run(fields[1] * fields[0], [(bits, p, state)])
    elif kind == "measure":
        for value, q, after in state.outcomes(fields[0]):
            yield _with_bit(bits, fields[1], value), p * q, after
    elif kind == "assign":
        yield _with_bit(bits, fields[0], CONDITIONS[fields[1]](bits)), p, state
    elif kind == "reset":
        for value, q, after in state.outcomes([fields]):
            after.gate("idle" if not value else "x" if fields[0] == "Z" else "z", [fields[1]])
            yield bits, p * q, after
    else:
        if kind != "barrier":
            getattr(state, kind)(*fields)
        yield bits, p, state


def _run(body, histories):
    for statement in body:
        merged = {}
        for bits, p, state in (after for history in histories for after in _step(statement, *history)):
            key = bits, state.key()
            merged[key] = (bits, p + merged[key][1] if key in merged else p, state)
        histories = list(merged.values())
    return histories


def distribution(body, state):
    probabilities = Counter()
    for bits, p, _ in _run(body, [((0,) * (NUM_BITS + 1), 1.0, state)]):
        probabilities["".join(map(str, bits[:NUM_BITS]))] += p
    return probabilities
