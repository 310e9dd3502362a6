"""Punctured Reed-Solomon codes over GF(2^s) with an addressable CCZ (He, Vaikuntanathan, Wills and Zhang), on qubits.

A codeword is a polynomial of degree below m, at the n points of the subfield K. Its values at k points of a coset of K
are the logical qudits, which are held to 0 and 1 so that each is a qubit. The product of three codewords has a degree
below n, so its value at a logical point is a weighted sum of its values on K. That is the CCZ.

Bit a of qudit i is qubit s i + a: the coefficient of the a-th power of the primitive element.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from ftc.architectures.qldpc.codes.css import CssCode, measured_code, searched_orders
from ftc.cache import remembered
from ftc.codes.matrices import CheckMatrices, LightSolutions, light_basis
from ftc.codes.orders import one_after_another
from ftc.gf2 import relations, transpose


class _Tables(NamedTuple):
    """Everything that is computed in the finite field, as plain integers that can be cached.

    Attributes:
        x_checks, logical_x: Masks of qubits.
        shifts: `shifts[b][i]` is the qudit whose point is that of qudit i plus the offset of logical point b.
        traces: `traces[b][i][e]` is the trace of the e-th power times the weight of qudit i for logical point b.
    """

    x_checks: list[int]
    logical_x: list[int]
    shifts: list[list[int]]
    traces: list[list[list[int]]]


def _tables(bits: int, slots: int) -> _Tables:
    # The preset's tables ship in ftc/searches, so only developers install galois.
    import galois

    field: Any = galois.GF(2**bits, compile="python-calculate")
    root = field.primitive_element
    size = 2 ** (bits // 2)
    points = field([int(element) for element in field.elements if element**size == element])
    # The primitive element is in no subfield.
    logical = root + points[:slots]
    degrees = (size - 1) // 3 + 1

    def word(values: Any) -> int:
        return sum(int(value) << bits * qudit for qudit, value in enumerate(values))

    def vanishing(zeros: Any, at: Any) -> Any:
        values = field.Ones(at.shape)
        for zero in zeros:
            values = values * (at - zero)
        return values

    def lagrange(nodes: Any, node: int, at: Any) -> Any:
        others = nodes[np.arange(len(nodes)) != node]
        return vanishing(others, at) / vanishing(others, nodes[node])

    basis = product(range(degrees - slots), range(bits))
    checks = [word(vanishing(logical, points) * points**power * root**bit) for power, bit in basis]
    unit = next(e for e in field.elements if e.field_trace())
    index = [int(point) for point in points]
    logical_x = [word(lagrange(logical, slot, points)) for slot in range(slots)]
    shifts = [[index.index(int(point + offset)) for point in points] for offset in points[:slots]]
    powers = unit * root ** np.arange(3 * bits - 2)
    traces = [[(powers * lagrange(points, q, at)).field_trace().tolist() for q in range(size)] for at in logical]
    return _Tables(checks, logical_x, shifts, traces)


@dataclass(frozen=True)
class ReedSolomon:
    """The punctured Reed-Solomon code over GF(2^`bits`), for even `bits`, with `slots` logical qubits."""

    bits: int
    slots: int

    @cached_property
    def _tables(self) -> _Tables:
        inputs = [self.bits, self.slots]
        return _Tables(*remembered("reed-solomon-1", inputs, lambda: _tables(*inputs)))

    @property
    def qudits(self) -> int:
        return len(self._tables.shifts[0])

    @property
    def x_checks(self) -> list[int]:
        return self._tables.x_checks

    @property
    def logical_x(self) -> list[int]:
        return self._tables.logical_x

    @cached_property
    def css_code(self) -> CssCode:
        """The code on qubits, with the lightest checks that a search finds. Alternate rows stay free for the CCZ."""
        size = self.bits * self.qudits
        x = self.x_checks
        logical_x = self.logical_x

        def search() -> list[list[int]]:
            rng = np.random.default_rng(0)
            z = relations(transpose([*x, *logical_x], size))
            others = ([*x, *logical_x[:slot], *logical_x[slot + 1 :], logical_x[slot]] for slot in range(self.slots))
            searches = (LightSolutions(rows, size, rng) for rows in others)
            logical_z = [min((solutions.draw() for _ in range(200)), key=int.bit_count) for solutions in searches]
            return [light_basis(x, size), light_basis(z, size), logical_z]

        x_rows, z_rows, logical_z = remembered("reed-solomon-checks-1", [x, logical_x], search)
        matrices = CheckMatrices(size, tuple(x_rows), tuple(z_rows))
        layers = one_after_another(*(searched_orders(matrices, basis) for basis in "XZ"))
        cells = [(bit, 2 * qudit) for qudit, bit in product(range(self.qudits), range(self.bits))]
        return measured_code("Reed-Solomon code", matrices, layers, cells, basis={"X": logical_x, "Z": logical_z})

    def qudit_triples(self, slots: tuple[int, int, int]) -> list[tuple[int, int, int]]:
        """The triples of qudits that get a CCZ, one from each logical qubit's block."""
        first, second, third = (self._tables.shifts[slot] for slot in slots)
        return [(qudit, second[first[qudit]], third[first[qudit]]) for qudit in range(self.qudits)]

    def has_gate(self, slot: int, qudit: int, bits: tuple[int, int, int]) -> bool:
        """Whether three `bits` of a triple of qudits get a CCZ, given the first slot and the first qudit."""
        return bool(self._tables.traces[slot][qudit][sum(bits)])
