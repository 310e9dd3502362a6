"""The Bacon-Shor code of an auxiliary block, in its Z gauge and in its surface gauge."""

from dataclasses import replace
from functools import cache
from itertools import product
from typing import NamedTuple

from ftc.codes.code import Check, Code, Pauli
from ftc.codes.surface import rotated_surface_code


class BaconShor(NamedTuple):
    """Two gauges on the same atoms. `embedding[q]` is the atom that serves as qubit q of the plain `surface` code."""

    z_gauge: Code
    surface_gauge: Code
    surface: Code
    embedding: tuple[int, ...]


@cache
def bacon_shor_code(rows: int, width: int) -> BaconShor:
    """The `rows` by `width` Bacon-Shor code. In its Z gauge each row is a repetition code, and |+> a cat state in each.

    Qubit j of row i is i * width + j. Rows lie along the surface code's logical X, and that code takes the first `rows`
    qubits of each. The X checks, on two whole rows, are known only from the preparation and the readout.

    >>> print(bacon_shor_code(3, 4).z_gauge)
    [[12,1,3]] Bacon-Shor code
    """
    surface = rotated_surface_code(rows)
    data = [(2 * i + 1, 2 * j + 1) for i, j in product(range(rows), range(width))]
    links = [(2 * i + 2, 2 * j + 2) for i, j in product(range(rows), range(width - 1))]
    sites = tuple(dict.fromkeys([*data, *links, *surface.sites]))
    atom = {site: index for index, site in enumerate(sites)}
    embedding = tuple(atom[site] for site in surface.sites)
    checks = [Check("Z", atom[x, y], (atom[x - 1, y - 1], atom[x - 1, y + 1])) for x, y in links]
    checks += [Check("X", i * width, tuple(range(i * width, (i + 2) * width)), False) for i in range(rows - 1)]
    middle = rows // 2
    logical_x = Pauli.of("X", range(middle * width, (middle + 1) * width))
    logical_z = surface.logical_z[0].on(embedding)
    plaquettes = tuple(check.on(embedding) for check in surface.checks)
    z_gauge = Code("Bacon-Shor code", sites, len(data), tuple(checks), (logical_x,), (logical_z,), rows)
    name = "Bacon-Shor code in the surface gauge"
    surface_gauge = replace(z_gauge, name=name, checks=plaquettes, logical_x=(surface.logical_x[0].on(embedding),))
    return BaconShor(z_gauge, surface_gauge, surface, embedding)
