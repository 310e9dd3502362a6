"""A target file's `[code]`: a La-cross code, a BB code, or two check matrices."""

import re
from dataclasses import replace
from functools import cache
from itertools import product
from pathlib import Path
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from ftc.architectures.qldpc.architecture import CssArchitecture, LaCrossArchitecture
from ftc.architectures.qldpc.codes.bicycle import Bicycle
from ftc.architectures.qldpc.codes.css import CssCode, measured_code, searched_orders
from ftc.architectures.qldpc.codes.lacross import DEGREES
from ftc.architectures.qldpc.codes.torus import Polynomial
from ftc.codes.matrices import CheckMatrices
from ftc.codes.orders import as_written, one_after_another, without_gaps
from ftc.errors import FtcError, Source, plural
from ftc.gf2 import mask, ones
from ftc.targets.target import Target
from ftc.targets.toml_errors import key_location, refusal

M = TypeVar("M", bound=BaseModel)
Order = tuple[tuple[int | None, ...], ...]

# The largest codes that the searches for distances and representatives accept.
_MOST_QUBITS = 1000
_MOST_SLOTS = 100
_HEAVIEST_CHECK = 64
_MOST_TERMS = 8
_TERM = re.compile(r"1|(?=.)(x(?:\^(\d{1,6}))?)?(?:(?<=.)\*(?=y))?(y(?:\^(\d{1,6}))?)?")
_MATRIX = 'Write a row for each check, as [1, 1, 0, 1] or "1101".'
_ORDER = "Write a list for each check: the numbers of its qubits, in the order of the gates, and -1 to sit a layer out."
_POLYNOMIAL = f'Write up to {_MOST_TERMS} different terms, such as "x^3 + y + y^2" or "1 + x*y".'
_REMEDIES = {"hx": _MATRIX, "hz": _MATRIX, "x_order": _ORDER, "z_order": _ORDER, "a": _POLYNOMIAL, "b": _POLYNOMIAL}
_REMEDIES |= {"k": f"Give k from {DEGREES[0]} to {DEGREES[-1]}.", "n": "Give the side of the lattice, up to 64."}


class _Table(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True)


class _LaCross(_Table):
    k: Annotated[int, Field(ge=DEGREES[0], le=DEGREES[-1])]
    n: Annotated[int, Field(le=64)] | None = None


class _Bicycle(_Table):
    l: Annotated[int, Field(ge=1)]  # noqa: E741 - the field's name for it
    m: Annotated[int, Field(ge=1)]
    a: str
    b: str


_Row = list[Annotated[int, Field(ge=0, le=1)]] | Annotated[str, Field(pattern="^[01 ]*$")]


class _Matrices(_Table):
    hx: list[_Row]
    hz: list[_Row]
    x_order: list[list[int]] | None = None
    z_order: list[list[int]] | None = None


def with_code(target: Target, table: dict[str, Any], source: Source) -> Target:
    """The target with the code that a `[code]` table describes. A bad table is refused at its line."""

    def read(model: type[M]) -> M:
        try:
            return model.model_validate(table)
        except ValidationError as error:
            raise refusal(source, error, model, _REMEDIES) from None

    if table.keys() & _Matrices.model_fields:
        code = _from_matrices(read(_Matrices), source)
    elif table.keys() & _Bicycle.model_fields:
        code = _from_polynomials(read(_Bicycle), source)
    elif table.keys() & _LaCross.model_fields:
        return _with_lacross(target, read(_LaCross), source)
    else:
        remedy = "Give hx and hz; or l, m, a and b for a BB code; or k for a La-cross code."
        raise FtcError("this table describes no code", remedy, key_location(source, "code"))
    is_sampled = not isinstance(target.calibration, Path)
    return replace(target, architectures=(_css_architecture(code),), has_custom_code=not is_sampled)


@cache
def _css_architecture(code: CssCode) -> CssArchitecture:
    return CssArchitecture(lambda: code)


def _with_lacross(target: Target, table: _LaCross, source: Source) -> Target:
    if table.n is not None and table.n <= table.k:
        raise FtcError(
            f"a lattice of {table.n} has no checks", f"Make n more than {table.k}.", key_location(source, "n")
        )
    return replace(target, architectures=(LaCrossArchitecture(table.k, table.n),))


def _check_size(num_qubits: int, source: Source) -> None:
    if num_qubits > _MOST_QUBITS:
        cause = f"this code has {num_qubits:,} qubits, and the searches take at most {_MOST_QUBITS:,}"
        raise FtcError(cause, "Give a smaller code.", key_location(source, "code"))


def _check_logicals(matrices: CheckMatrices, source: Source) -> None:
    slots = len(matrices.logicals["X"])
    weight = max(row.bit_count() for row in matrices.x + matrices.z)
    if slots > _MOST_SLOTS or weight > _HEAVIEST_CHECK:
        cause = f"this code has {plural(slots, 'logical qubit')} and checks of weight up to {weight}"
        remedy = f"The searches take at most {_MOST_SLOTS} and {_HEAVIEST_CHECK}."
        raise FtcError(cause, remedy, key_location(source, "code"))
    if not matrices.logicals["X"]:
        cause = f"this code has no logical qubit: its checks fix all {matrices.num_qubits} qubits"
        raise FtcError(cause, "Compare it with its source.", key_location(source, "code"))


def _polynomial(table: _Bicycle, key: str, source: Source) -> Polynomial:
    """Parse a polynomial such as "x^3 + y + y^2" into the exponents of its terms."""
    terms = []
    for text in getattr(table, key).replace("**", "^").split("+"):
        match = _TERM.fullmatch("".join(text.split()))
        if not match:
            raise FtcError(f"'{text.strip()}' is not a term in x and y", _POLYNOMIAL, key_location(source, key))
        x, x_power, y, y_power = match.groups()
        x_exponent = int(x_power or 1) if x else 0
        y_exponent = int(y_power or 1) if y else 0
        terms.append((x_exponent % table.l, y_exponent % table.m))
    if len({*terms}) < len(terms) or len(terms) > _MOST_TERMS:
        cause = f"'{key}' has {len(terms)} terms, of which {len({*terms})} differ when x^{table.l} = y^{table.m} = 1"
        raise FtcError(cause, _POLYNOMIAL, key_location(source, key))
    return tuple(terms)


_same_bicycle = cache(Bicycle)


def _from_polynomials(table: _Bicycle, source: Source) -> CssCode:
    _check_size(2 * table.l * table.m, source)
    bicycle = _same_bicycle(table.l, table.m, _polynomial(table, "a", source), _polynomial(table, "b", source))
    _check_logicals(bicycle.matrices, source)
    return bicycle.css_code


def _checked_matrices(table: _Matrices, source: Source) -> CheckMatrices:
    """The check matrices of a table, whose rows must be equally long, not empty, and commute."""
    dense = {key: [[int(bit) for bit in row if bit != " "] for row in getattr(table, key)] for key in ("hx", "hz")}
    if not dense["hx"] + dense["hz"]:
        raise FtcError("this code has no checks", _MATRIX, key_location(source, "hx"))
    width = len((dense["hx"] + dense["hz"])[0])
    _check_size(width, source)
    for key, rows in dense.items():
        for index, row in enumerate(rows):
            if len(row) != width:
                cause = f"row {index} of {key} has {plural(len(row), 'column')}, and the first row has {width}"
                raise FtcError(cause, "Give every row a 0 or 1 for each qubit.", key_location(source, key, index))
            if not any(row):
                raise FtcError(f"row {index} of {key} checks no qubit", "Remove it.", key_location(source, key, index))
    x, z = (tuple(mask(q for q, bit in enumerate(row) if bit) for row in rows) for rows in dense.values())
    for (i, x_row), (j, z_row) in product(enumerate(x), enumerate(z)):
        if (x_row & z_row).bit_count() % 2:
            raise FtcError(
                f"row {i} of hx and row {j} of hz do not commute: they overlap on {list(ones(x_row & z_row))}",
                "An X check and a Z check must share an even number of qubits. Rows and qubits count from 0.",
                key_location(source, "hx", i),
            )
    return CheckMatrices(width, x, z)


def _checked_order(table: _Matrices, basis: str, matrices: CheckMatrices, source: Source) -> Order | None:
    """The CNOT order that a table gives for the checks of one basis, if any, with None for an idle layer."""
    key = f"{basis.lower()}_order"
    rows = matrices.rows(basis)
    if (order := getattr(table, key)) is None:
        return None
    if len(order) != len(rows):
        cause = f"{key} has {plural(len(order), 'row')}, and h{basis.lower()} has {len(rows)}"
        raise FtcError(cause, _ORDER, key_location(source, key))
    for index, (qubits, row) in enumerate(zip(order, rows, strict=True)):
        if sorted(qubit for qubit in qubits if qubit != -1) != list(ones(row)):
            cause = f"row {index} of {key} is not an order of its check's qubits, {list(ones(row))}"
            raise FtcError(cause, _ORDER, key_location(source, key, index))
    return tuple(tuple(None if qubit == -1 else qubit for qubit in qubits) for qubits in order)


def _from_matrices(table: _Matrices, source: Source) -> CssCode:
    matrices = _checked_matrices(table, source)
    _check_logicals(matrices, source)
    return _css_code(matrices, *(_checked_order(table, basis, matrices, source) for basis in "XZ"))


@cache
def _css_code(matrices: CheckMatrices, x: Order | None, z: Order | None) -> CssCode:
    """The code with the given CNOT orders: as written if they are valid layers, else X checks before Z checks."""
    layers = as_written(x, z) if x is not None and z is not None else None
    orders = (
        searched_orders(matrices, basis) if given is None else without_gaps(given)
        for basis, given in zip("XZ", (x, z), strict=True)
    )
    return measured_code("CSS code", matrices, layers or one_after_another(*orders))
