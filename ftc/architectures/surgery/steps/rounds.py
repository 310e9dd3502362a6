"""Syndrome rounds in which each check chooses which way its faults spread."""

from collections.abc import Iterable

from ftc.architectures.surgery.tiles import Plaquette
from ftc.codes.code import Check


def as_checks(plaquettes: Iterable[Plaquette], depth: int) -> tuple[Check, ...]:
    """Plaquettes with an order of their CNOTs, in `depth` layers.

    In four layers, checks that touch along the diagonal x = y must lie alike. In five, any mixture is allowed.
    """
    checks = []
    for basis, ancilla, (north_east, north_west, south_east, south_west), lies_flat in plaquettes:
        order: tuple[int | None, ...]
        if depth == 4:
            order = (north_west, south_east) if lies_flat else (south_east, north_west)
        else:
            order = (north_west, south_east, None) if lies_flat else (None, south_east, north_west)
        checks.append(Check(basis, ancilla, (north_east, *order, south_west)))
    return tuple(checks)
