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

_BASIS_ATTEMPTS = 12
_PACKING_ATTEMPTS = 200
_REFILLS = 6
_DRAWS = 12


def _paired_basis(matrices: CheckMatrices, rng: np.random.Generator) -> dict[str, list[int]]:
    """Each X is the lightest found that commutes with the earlier Zs, and its Z the lightest found for it."""
    size, chosen = matrices.num_qubits, {"X": list[int](), "Z": list[int]()}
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
    """Drop a few of a good packing, and fill it up again: from those seen before, then with new ones."""
    seen, best = {first}, {limit: [first] for limit in range(first.bit_count(), heaviest + 1)}
    for _ in range(_PACKING_ATTEMPTS):
        limit = int(rng.integers(first.bit_count(), heaviest + 1))
        packing = [support for support in best[limit] if rng.random() < 0.5]
        for support in sorted(seen, key=lambda support: (support.bit_count() + 4 * rng.random(), support)):
            if not support & sum(packing) and support.bit_count() <= limit and rng.random() < 0.7:
                packing.append(support)
        for _ in range(_REFILLS):
            if (draw := solutions.draw(sum(packing))).bit_count() <= heaviest:
                seen.add(draw)
                packing += [draw] * (not draw & sum(packing))
        for limit, known in best.items():
            fitting = sorted((support for support in packing if support.bit_count() <= limit), key=int.bit_count)
            best[limit] = max(known, fitting, key=lambda own: (len(own), -sum(map(int.bit_count, own))))
    return list({len(packing): packing for packing in reversed(best.values())}.values())[::-1]


def _search(matrices: CheckMatrices, given: Basis | None) -> dict[str, list[list[list[str]]]]:
    rng = np.random.default_rng(0)

    def weights(basis: dict[str, list[int]]) -> list[int]:
        return sorted((logical.bit_count() for logical in basis["X"] + basis["Z"]), reverse=True)

    attempts = track(range(_BASIS_ATTEMPTS), "Finding logical operators", _BASIS_ATTEMPTS)
    logicals = given or min((_paired_basis(matrices, rng) for _ in attempts), key=weights)
    heaviest, slots = weights(logicals)[0] * 4 // 3 + 1, range(len(logicals["X"]))
    found: Representatives = {"X": [], "Z": []}
    for basis, slot in track([(b, s) for b in "XZ" for s in slots], "Finding representatives", 2 * len(slots)):
        duals = logicals[DUAL[basis]]
        rows = [*matrices.rows(DUAL[basis]), *duals[:slot], *duals[slot + 1 :], duals[slot]]
        solutions = LightSolutions(rows, matrices.num_qubits, rng)
        first = logicals[basis][slot]
        if given:
            # Its Xs and Zs may differ much in weight, and need not be light.
            first = min([first, *(solutions.draw() for _ in range(_PACKING_ATTEMPTS))], key=int.bit_count)
            heaviest = first.bit_count() * 4 // 3 + 1
        found[basis].append(_packings(solutions, first, heaviest, rng))
    # The planner fills the first slots first, so they get the qubits that take the fewest passes.
    ranked = sorted(slots, key=lambda s: sum(1 / len(found[basis][s][end]) for basis in "XZ" for end in (0, -1)))
    order = slots if given else ranked
    return {basis: [[list(map(hex, packing)) for packing in found[basis][s]] for s in order] for basis in "XZ"}


def find_representatives(matrices: CheckMatrices, given: Basis | None = None) -> Representatives:
    found = remembered("representatives-1", matrices.key + [given] * bool(given), lambda: _search(matrices, given))
    return {b: [[[int(text, 16) for text in packing] for packing in own] for own in found[b]] for b in "XZ"}


def lightest(found: Representatives) -> tuple[list[int], list[int]]:
    return [own[0][0] for own in found["X"]], [own[0][0] for own in found["Z"]]


def searched_addressing(code: Code, found: Representatives, distance: int, spare: int) -> Addressing:
    """The width of cat states that gives a gadget on two slots the fewest qubits times layers.

    A check of a cat state that is misread in every round puts up to half of a representative on the data. So the
    checks are read as many times as that half has qubits, counting the rounds of the passes, less the `spare` by
    which the code's circuit distance exceeds `distance`.
    """
    rows, every = max(3, distance), found["X"] + found["Z"]

    def passes(packing: Sequence[int]) -> int:
        return -(-rows // len(packing))

    def chosen(packings: list[list[int]], width: int) -> list[int]:
        best = min((packing for packing in packings if packing[-1].bit_count() <= width), key=passes)
        return best[: -(-rows // passes(best))]

    def cat_rounds(width: int) -> int:
        return max(1, width // 2 - spare - min(passes(chosen(own, width)) for own in every))

    def cost(width: int) -> float:
        layers = 2 * sum(passes(chosen(own, width)) for own in every) / len(every)
        return len(code.sites) * layers + 2 * rows * width * (layers + cat_rounds(width))

    least = max(rows, *(own[0][-1].bit_count() for own in every))
    widths = sorted({max(least, packing[-1].bit_count()) for own in every for packing in own})
    width = min(widths, key=cost)

    def representatives(basis: str, slots: int) -> tuple[Representative, ...]:
        if slots.bit_count() > 1:
            return ()
        used = chosen(found[basis][slots.bit_length() - 1], width)
        return tuple(sorted((tuple(sorted(ones(support), key=lambda q: code.sites[q][::-1])),) for support in used))

    # A misread check of a fresh block acts as a free string, which can flip up to half of the cat states.
    return Addressing(code, rows, width, cat_rounds(width), max(0, (distance - 3) // 2), representatives)
