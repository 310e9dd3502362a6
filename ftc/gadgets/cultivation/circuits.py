"""The stages of cultivation in the color code: injection, the check of the state, and growth.

In the tables, "21>31" is a CNOT from the place (2, 1) to (3, 1), and a place alone is a T gate. Many networks have the
same action. These have a small chance of an unseen error, which `benchmarks/cultivation.py count` finds.
"""

from itertools import pairwise

from ftc.gadgets.cultivation.color_code import ColorCode, color_code
from ftc.gadgets.cultivation.grid import Operation, Place, cnots, each

# The T acts on a qubit that holds the logical parity just then. These qubits start in |+>, and the others in |0>.
_INJECTED_PLUS = "21 32 12 22"
_INJECTION = (
    "21>20 12>11",
    "32>31 20>30 22>12 11",
    "11>10 32>22 31>30 12>13",
    "30>40 21>22 20>10 12>11 13>23",
    "20>30 22>32 13>12",
    "21>20 23>13 10>11",
    "10>00 31>32 22>21",
    "00>10 30>31 32>22",
)
# By distance: CNOTs that spread an X from the first qubit to all the data, and to some ancillas.
_FAN_OUTS = {
    3: (
        "21>31",
        "21>11 31>41",
        "11>10 21>22 31>32 41>40",
        "01>11 10>00 20>21 22>23 31>30 33>32 50>40",
    ),
    5: (
        "42>41",
        "41>31 42>43",
        "31>21 41>51 43>44",
        "21>11 31>32 43>53 44>34 51>61",
        "44>45 61>71",
        "11>10 34>24 45>55 53>63 61>62 71>81",
        "10>00 12>11 22>21 24>23 31>30 33>32 35>34 41>40 45>46 50>51",
        "52>42 54>53 62>72 65>55 71>70 73>63 81>80",
    ),
}
# The pairs of data that distance 5 adds to distance 3, each with the ancillas between them.
_BELL_PATHS = ("70 80", "53 63", "51 41 42", "61 71 72", "44 54 55", "34 35 45 46")
# A fourth round would raise the fault distance, but hardly lowers the error (arXiv:2409.17595).
_ROUNDS_AFTER_GROWTH = 3


def _places(text: str, separator: str = " ") -> list[Place]:
    return [(int(u), int(v)) for u, v in (tuple(word) for word in text.split(separator))]


def network(layers: tuple[str, ...]) -> list[Operation]:
    """The gates of a table."""
    groups = (tuple(_places(word, ">")) for layer in layers for word in layer.split())
    return [Operation("CX" if len(places) == 2 else "S[T]", places) for places in groups]


def injection(plus: str = _INJECTED_PLUS, layers: tuple[str, ...] = _INJECTION) -> list[Operation]:
    """Encode T|+> at distance 3 with every check at +1, and measure the checks once."""
    code = color_code(3)
    gates = network(layers)
    round_after = code.round(is_fresh=True)
    used = {place for operation in gates + round_after for place in operation.places}
    return each("RX", _places(plus)) + each("R", sorted(used.difference(_places(plus)))) + gates + round_after


def _transversal_t(code: ColorCode, power: int) -> list[Operation]:
    return [Operation("S[T]" if sign == power else "S_DAG[T]", (place,)) for place, sign in code.signs.items()]


def state_check(code: ColorCode, layers: tuple[str, ...] = ()) -> list[Operation]:
    """Measure (X + Y) / sqrt(2) on the logical qubit, twice. On T|+> every result is 0, and the state is unchanged.

    T or its inverse on each data qubit turns that operator into X on all, which a tree of CNOTs folds onto its root.
    The root is measured and reset, and all is undone. The ancillas then give the second result, and flag faults.
    """
    unfolding = network(layers or _FAN_OUTS[code.distance])
    root = [unfolding[0].places[0]]
    ancillas = sorted({place for gate in unfolding for place in gate.places}.difference(code.signs))
    first = each("RX", ancillas) + _transversal_t(code, -1) + unfolding[::-1] + each("MX", root)
    return first + each("RX", root) + unfolding + _transversal_t(code, 1) + each("MX", ancillas)


def growth() -> list[Operation]:
    """Grow from distance 3 to 5. The new data start in Bell pairs, which leaves the checks of one color random."""
    code = color_code(5)
    plus = []
    gates = []
    for path in map(_places, _BELL_PATHS):
        plus.append(path[1])
        gates += cnots([*pairwise(path[1:]), (path[1], path[0])])
        # The ancillas on the way hold copies, which the data at the ends take back.
        gates += cnots(zip((path[0], path[-1]) if len(path) > 3 else path[-1:], path[1:-1], strict=False))
    first_round = code.round(is_fresh=True)
    fresh = {place for gate in gates + first_round for place in gate.places}.difference(color_code(3).signs)
    start = each("RX", plus) + each("R", sorted(fresh.difference(plus)))
    return start + gates + first_round + code.round() * (_ROUNDS_AFTER_GROWTH - 1)
