"""Any CSS code, with a syndrome round: its distances, its logical operators and its layout."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from ftc.architectures.qldpc.codes.addressing import Addressing
from ftc.architectures.qldpc.codes.representatives import (
    Basis,
    Representatives,
    find_representatives,
    lightest,
    searched_addressing,
)
from ftc.cache import remembered
from ftc.codes.cells import Cell, in_cells
from ftc.codes.code import Code, Site
from ftc.codes.hooks import CircuitDistance, Faults, Orders, weakest
from ftc.codes.matrices import CheckMatrices
from ftc.codes.orders import Layers, hook_resistant_orders, without_gaps
from ftc.progress import track

# Limits the random search for logical errors only.
_TRIALS = 1000


def searched_orders(matrices: CheckMatrices, basis: str) -> Orders:
    """CNOT orders that resist hook errors, from the cache if they were searched before."""
    orders: Orders = remembered("orders-1", [matrices.key, basis], lambda: hook_resistant_orders(matrices, basis))
    return orders


def _distances(matrices: CheckMatrices, layers: tuple[Layers, Layers]) -> tuple[int, CircuitDistance]:
    """The code distance, as far as a search finds it, and the circuit distance of the syndrome round."""
    orders = dict(zip("XZ", map(without_gaps, layers), strict=True))

    def search() -> tuple[int, CircuitDistance]:
        cases = [Faults(matrices, basis, orders[basis] if hooks else ()) for hooks in (False, True) for basis in "XZ"]
        found = [faults.distance(_TRIALS) for faults in track(cases, "Searching for logical errors", 4)]
        bare = weakest(found[:2])
        hooked = weakest(found[2:])
        return bare.found, hooked._replace(found=min(hooked.found, bare.found))

    distance, circuit = remembered("distances-1", [matrices.key, orders], search)
    return distance, CircuitDistance(*circuit)


@dataclass(frozen=True, eq=False)
class CssCode:
    """A CSS code with the CNOT layers of its syndrome round, and its distances.

    Attributes:
        cells: Those of the data qubits. By default they fill a square, row by row.
        basis: The logical operators of each slot. By default a search chooses them.
        is_basis_light: Whether `basis` is as light as a search could make it. Its slots then have no fixed order.
        ancilla_cells: Those of the X and then the Z ancillas. By default they are the data's.
        corners: As in `Code`.
    """

    name: str
    matrices: CheckMatrices
    layers: tuple[Layers, Layers]
    distance: int
    circuit_distance: CircuitDistance
    cells: Sequence[Cell] = ()
    basis: Basis | None = None
    is_basis_light: bool = False
    ancilla_cells: Sequence[Cell] = ()
    corners: tuple[tuple[Site, Site], ...] = ()

    @cached_property
    def _representatives(self) -> Representatives:
        return find_representatives(self.matrices, self.basis, is_light=self.is_basis_light)

    @cached_property
    def code(self) -> Code:
        num_data = self.matrices.num_qubits
        num_checks = len(self.matrices.x + self.matrices.z)
        columns = math.isqrt(max(num_data, num_checks) // 2) + 1
        cells = self.cells or [(index % columns, index // columns) for index in range(max(num_data, num_checks))]
        return in_cells(
            self.name,
            self.distance,
            data=cells[:num_data],
            ancillas=self.ancilla_cells or cells[:num_checks],
            layers=self.layers,
            logicals=lightest(self._representatives),
            corners=self.corners,
        )

    def addressing(self, distance: int) -> Addressing:
        return searched_addressing(self.code, self._representatives, distance, self.circuit_distance.found - distance)


def measured_code(
    name: str,
    matrices: CheckMatrices,
    layers: tuple[Layers, Layers],
    cells: Sequence[Cell] = (),
    basis: Basis | None = None,
) -> CssCode:
    """A `CssCode` whose distances are found by search."""
    return CssCode(name, matrices, layers, *_distances(matrices, layers), cells, basis)
