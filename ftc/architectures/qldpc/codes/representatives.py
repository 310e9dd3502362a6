"""Light logical operators of any CSS code, and disjoint representatives of each."""

from collections.abc import Sequence

import numpy as np

from ftc.architectures.qldpc.codes.addressing import Addressing, Representative
from ftc.cache import remembered
from ftc.codes.code import Code
from ftc.codes.matrices import DUAL, CheckMatrices, LightSolutions, random_sum
from ftc.gf2 import Span, ones
from ftc.progress import track

# For each basis and slot, ever larger and heavier packings: disjoint representatives as masks, the lightest first.
Representatives = dict[str, list[list[list[int]]]]

# The logical X and Z of each slot, as masks.
Basis = dict[str, list[int]]

# These only limit the searches.
_BASIS_ATTEMPTS = 12
_PACKING_ATTEMPTS = 200
_REFILLS = 6
_DRAWS = 12


def _paired_basis(matrices: CheckMatrices, rng: np.random.Generator) -> dict[str, list[int]]:
    """A light symplectic basis, by greedy search: an X that commutes with the earlier Zs, then its partner Z."""
    size = matrices.num_qubits
    chosen = {"X": list[int](), "Z": list[int]()}
    for _ in matrices.logicals["X"]:
        known = Span([*matrices.z, *chosen["Z"]])
        others = [logical for logical in matrices.logicals["Z"] if known.add(logical) is None]
        witnesses = (random_sum(others, rng, may_be_empty=False) for _ in range(_DRAWS))
        draws = (LightSolutions([*matrices.z, *chosen["Z"], witness], size, rng).draw() for witness in witnesses)
        chosen["X"].append(min(draws, key=int.bit_count))
        partners = LightSolutions([*matrices.x, *chosen["X"]], size, rng)
        chosen["Z"].append(min((partners.draw() for _ in range(_DRAWS)), key=int.bit_count))
    return chosen


def _packings(solutions: LightSolutions, first: int, heaviest: int, rng: np.random.Generator) -> list[list[int]]:
    """Sets of disjoint representatives of one operator: the largest found under each limit on their weight.

    Each attempt drops part of a good set and refills it, first from representatives seen before and then with new ones.
    """
    seen = {first}
    best = {limit: [first] for limit in range(first.bit_count(), heaviest + 1)}
    for _ in range(_PACKING_ATTEMPTS):
        limit = int(rng.integers(first.bit_count(), heaviest + 1))
        packing = [support for support in best[limit] if rng.random() < 0.5]
        for support in sorted(seen, key=lambda support: (support.bit_count() + 4 * rng.random(), support)):
            if not support & sum(packing) and support.bit_count() <= limit and rng.random() < 0.7:
                packing.append(support)
        for _ in range(_REFILLS):
            if (draw := solutions.draw(sum(packing))).bit_count() <= heaviest:
                seen.add(draw)
                if not draw & sum(packing):
                    packing.append(draw)
        for limit, known in best.items():
            fitting = sorted((support for support in packing if support.bit_count() <= limit), key=int.bit_count)
            best[limit] = max(known, fitting, key=lambda supports: (len(supports), -sum(map(int.bit_count, supports))))
    return list({len(packing): packing for packing in reversed(best.values())}.values())[::-1]


def _search(matrices: CheckMatrices, given: Basis | None, is_light: bool) -> dict[str, list[list[list[str]]]]:
    """Choose the logical operators, unless they are `given`, and find packings for each. Masks are in hex, for JSON."""
    rng = np.random.default_rng(0)

    def weights(basis: dict[str, list[int]]) -> list[int]:
        return sorted((logical.bit_count() for logical in basis["X"] + basis["Z"]), reverse=True)

    attempts = track(range(_BASIS_ATTEMPTS), "Finding logical operators", _BASIS_ATTEMPTS)
    logicals = given or min((_paired_basis(matrices, rng) for _ in attempts), key=weights)
    # The lightest operators overlap each other most, so disjoint representatives need more room above them.
    heaviest = weights(logicals)[0] * 7 // 4 if is_light else weights(logicals)[0] * 4 // 3 + 1
    is_fixed = bool(given) and not is_light
    slots = range(len(logicals["X"]))
    found: Representatives = {"X": [], "Z": []}
    for basis, slot in track([(b, s) for b in "XZ" for s in slots], "Finding representatives", 2 * len(slots)):
        duals = logicals[DUAL[basis]]
        rows = [*matrices.rows(DUAL[basis]), *duals[:slot], *duals[slot + 1 :], duals[slot]]
        solutions = LightSolutions(rows, matrices.num_qubits, rng)
        first = logicals[basis][slot]
        if is_fixed:
            # Its Xs and Zs may differ much in weight, and need not be light.
            first = min([first, *(solutions.draw() for _ in range(_PACKING_ATTEMPTS))], key=int.bit_count)
            heaviest = first.bit_count() * 4 // 3 + 1
        found[basis].append(_packings(solutions, first, heaviest, rng))
    # The planner fills the first slots first, so they get the qubits that take the fewest passes.
    ranked = sorted(slots, key=lambda s: sum(1 / len(found[basis][s][end]) for basis in "XZ" for end in (0, -1)))
    order = slots if is_fixed else ranked
    return {basis: [[list(map(hex, packing)) for packing in found[basis][s]] for s in order] for basis in "XZ"}


def find_representatives(
    matrices: CheckMatrices, given: Basis | None = None, *, is_light: bool = False
) -> Representatives:
    """The packings of every logical operator, from the cache if they were searched before.

    A `given` basis keeps the order of its slots, unless it `is_light`: then it is the result of a search itself.
    """
    key = [*matrices.key, given] if given else matrices.key
    search = "light-representatives-1" if is_light else "representatives-1"
    found = remembered(search, key, lambda: _search(matrices, given, is_light))
    return {b: [[[int(text, 16) for text in packing] for packing in slot] for slot in found[b]] for b in "XZ"}


def lightest(found: Representatives) -> tuple[list[int], list[int]]:
    """The lightest representative of each slot's logical X, and of its logical Z."""
    return [packings[0][0] for packings in found["X"]], [packings[0][0] for packings in found["Z"]]


def searched_addressing(code: Code, found: Representatives, distance: int, margin: int) -> Addressing:
    """The addressing whose width of cat states gives a two-slot gadget the fewest qubits times layers.

    A wrong result of one cat state check, in every round, puts up to half of a representative on the data. So the
    checks are measured as many times as that half has qubits, counting the rounds of the passes, less the `margin` by
    which the code's circuit distance exceeds `distance`.
    """
    rows = max(3, distance)
    operators = found["X"] + found["Z"]

    def passes(packing: Sequence[int]) -> int:
        return -(-rows // len(packing))

    def chosen(packings: list[list[int]], width: int) -> list[int]:
        best = min((packing for packing in packings if packing[-1].bit_count() <= width), key=passes)
        return best[: -(-rows // passes(best))]

    def cat_rounds(width: int) -> int:
        return max(1, width // 2 - margin - min(passes(chosen(packings, width)) for packings in operators))

    def cost(width: int) -> float:
        layers = 2 * sum(passes(chosen(packings, width)) for packings in operators) / len(operators)
        return len(code.sites) * layers + 2 * rows * width * (layers + cat_rounds(width))

    least = max(rows, *(packings[0][-1].bit_count() for packings in operators))
    widths = sorted({max(least, packing[-1].bit_count()) for packings in operators for packing in packings})
    width = min(widths, key=cost)

    def representatives(basis: str, slots: int) -> tuple[Representative, ...]:
        if slots.bit_count() > 1:
            return ()
        used = chosen(found[basis][slots.bit_length() - 1], width)
        return tuple(sorted((tuple(sorted(ones(support), key=lambda q: code.sites[q][::-1])),) for support in used))

    # A measurement error on a fresh block acts as a free string, which can flip up to half of the cat states.
    return Addressing(code, rows, width, cat_rounds(width), max(0, (distance - 3) // 2), representatives)
