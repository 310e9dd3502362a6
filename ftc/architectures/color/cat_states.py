"""A syndrome round in which a cat state measures each check, and flags the faults that would spread.

The cat state is grown from its first ancilla, coupled to the data, and disentangled. That ancilla then gives the check,
and the others are flags. With up to three ancillas of two data qubits each, f faults that raise no flag leave at most f
errors on the data, so the round keeps the code's distance.
"""

from collections.abc import Sequence

from ftc.codes.code import Cat, Code
from ftc.physical import clock
from ftc.physical.interactions import Interaction, cnot, within_round
from ftc.physical.step import Gate, Tick


def cat_round(code: Code, cats: Sequence[Cat]) -> list[Tick]:
    """The ticks of one round, in which each of the `cats` measures its check."""

    def spread(cat: Cat, source: int, other: int) -> Interaction:
        return cnot(source, other) if cat.basis == "X" else cnot(other, source)

    encoding = [
        [spread(cat, cat.ancillas[0], flag) for cat in cats for flag in cat.ancillas[index : index + 1]]
        for index in range(1, max(len(cat.ancillas) for cat in cats))
    ]
    coupling: dict[int, list[Interaction]] = {}
    for cat in cats:
        for ancilla, visits in zip(cat.ancillas, cat.visits, strict=True):
            for layer, qubit in visits:
                coupling.setdefault(layer, []).append(spread(cat, ancilla, qubit))
    x, z = (
        tuple(q for cat in cats for q in cat.ancillas if (q == cat.ancillas[0]) == (cat.basis == basis))
        for basis in "XZ"
    )
    return [
        Tick(clock.RESET, (Gate("R", z), Gate("RX", x))),
        *within_round(code, [*encoding, *(coupling[layer] for layer in sorted(coupling)), *encoding]),
        Tick(clock.MEASURE, (Gate("M", z), Gate("MX", x))),
    ]
