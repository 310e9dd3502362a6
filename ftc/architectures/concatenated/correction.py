"""Steane error correction: an encoded ancilla for each basis copies the data's errors, and is measured.

Errors of the other kind pass from an ancilla to the data. So each is first compared with a second copy of its state,
its verifier, and is made again if they differ.
"""

from collections.abc import Iterator
from itertools import chain, zip_longest

from ftc.architectures.concatenated.code import INNER, OUTER, Concatenated
from ftc.physical import clock
from ftc.physical.interactions import Interaction, after_verifying, cnot, within_round
from ftc.physical.step import Gate, Tick

Layers = list[list[tuple[int, int]]]

# For each copy of the code after the data, its logical state.
STATES = {1: "Z", 2: "Z", 3: "X", 4: "X"}
# A layer for each digit, which is one move.
_INNER = [[(word, word | digit) for word in INNER if not word & digit] for digit in (1, 2, 4, 8)]
# No target is a control too: that would copy an inner hook to a second block, and cost the 105-qubit code its distance.
_OUTER = [[(1, 3), (2, 7), (4, 5)], [(1, 7), (2, 3), (4, 6)], [(1, 5), (2, 6), (4, 7)]]


def _directed(layers: Layers, basis: str) -> Layers:
    """An encoder's CNOTs for |0> (`basis` Z), or with controls and targets exchanged, for |+>."""
    return layers if basis == "Z" else [[(b, a) for a, b in layer] for layer in layers]


def _starts_in_plus(word: int, words: range, basis: str) -> bool:
    """Whether a qubit starts in |+> in the encoder of the `basis` eigenstate."""
    return word.bit_count() == 1 if basis == "Z" else word.bit_count() >= words[-1].bit_length() - 1


def _side_by_side(parts: list[Layers]) -> Layers:
    """Several circuits on disjoint qubits, run in parallel."""
    return [list(chain(*layers)) for layers in zip_longest(*parts, fillvalue=())]


def _encoder(concatenated: Concatenated, basis: str) -> tuple[set[int], Layers]:
    """The qubits that start in |+>, and the CNOTs that then make the logical |0> or |+>."""
    blocks = concatenated.blocks
    outer = _directed(_OUTER, basis)
    states = {word: "X" if _starts_in_plus(word, OUTER, basis) else "Z" for word in OUTER}
    encoded = [word for word in OUTER if len(blocks[word]) > 1]

    def inside(word: int, layers: Layers) -> Layers:
        return [[(blocks[word][a], blocks[word][b]) for a, b in layer] for layer in layers]

    def between(words: list[int]) -> Layers:
        return [[(blocks[a][inner], blocks[b][inner]) for a, b in layer for inner in words] for layer in outer]

    if len(encoded) == len(OUTER):
        plus = {blocks[word][w] for word in OUTER for w in INNER if _starts_in_plus(w, INNER, states[word])}
        inner_encoders = [inside(word, _directed(_INNER, states[word])) for word in OUTER]
        return plus, _side_by_side(inner_encoders) + between([*INNER])
    # No CNOT is transversal between a block and a bare qubit, so here the outer code comes first. The inner code then
    # holds the parity of its last five words, and the first four of those are taken off the fifth.
    weight_three = [word for word in INNER if word.bit_count() == 3]
    plus = {blocks[word][15] for word in OUTER if states[word] == "X"}
    plus |= {blocks[word][inner] for word in encoded for inner in weight_three}
    inner = [*([(word, 15)] for word in weight_three), *_directed(_INNER, "X")]
    return plus, between([15]) + _side_by_side([inside(word, inner) for word in encoded])


def steane_round(concatenated: Concatenated) -> list[Tick]:
    """The ticks of one round: encode four copies, verify two with the others, couple those to the data, measure."""
    code = concatenated.code
    n = concatenated.code.num_data
    encoders = {basis: _encoder(concatenated, basis) for basis in "XZ"}

    def transversal_cnots(*pairs: tuple[int, int]) -> list[Interaction]:
        return [cnot(n * control + q, n * target + q) for control, target in pairs for q in code.data]

    def measurement(name: str, copy: int) -> Gate:
        return Gate(name, tuple(n * copy + qubit for qubit in code.data))

    def layers() -> Iterator[list[Interaction]]:
        for index in range(len(encoders["X"][1])):
            yield [cnot(n * c + a, n * c + b) for c, basis in STATES.items() for a, b in encoders[basis][1][index]]
        yield transversal_cnots((1, 2), (4, 3))

    plus = tuple(n * copy + qubit for copy, basis in STATES.items() for qubit in sorted(encoders[basis][0]))
    return [
        Tick(clock.RESET, (Gate("RX", plus), Gate("R", tuple(sorted({*code.ancillas} - {*plus}))))),
        *within_round(code, layers()),
        Tick(clock.VERIFY, (measurement("M", 2), measurement("MX", 4))),
        *after_verifying(code, [transversal_cnots((1, 0)), transversal_cnots((0, 3))]),
        Tick(clock.MEASURE, (measurement("M", 3), measurement("MX", 1))),
    ]
