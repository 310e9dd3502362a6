"""The `detectors` check: detectors and observables are deterministic and complete, and no output is a detector."""

import re
from collections.abc import Iterable, Mapping
from functools import reduce
from operator import xor

import stim

from ftc.errors import VerificationError, plural
from ftc.gf2 import Span, mask, ones
from ftc.verification.execution import Execution
from ftc.verification.listing import Listing
from ftc.verification.outputs import Readout, fixed_parities
from ftc.verification.stored import require


class _SparseSpan:
    """A GF(2) span of sets of records, each row keyed by its last. Detectors are nearly triangular, so few reduce."""

    def __init__(self) -> None:
        self.rows: dict[int, Iterable[int]] = {}

    def add(self, records: Iterable[int]) -> bool:
        """Add a set, and return whether it was independent of the earlier ones."""
        rest = set[int]()
        for record in records:
            rest ^= {record}
        while rest and (last := max(rest)) in self.rows:
            rest.symmetric_difference_update(self.rows[last])
        if rest:
            self.rows[last] = tuple(rest)
        return bool(rest)


def _as_records(readout: Readout, fixed: list[int], index: dict[int, int]) -> list[int]:
    """Each fixed parity as a mask of records, numbered by `index`."""
    resolved: list[int] = []
    for parity in readout.parities:
        records = mask(index.setdefault(record, len(index)) for record in parity.records)
        resolved.append(reduce(xor, (resolved[earlier] for earlier in parity.parities), records))
    return [reduce(xor, (resolved[readout.wanted[column]] for column in ones(relation))) for relation in fixed]


def _check_observables(listing: Listing, physical: Readout, logical: Readout) -> None:
    """The observables span exactly the deterministic parities of the outputs, and are independent."""
    fixed = fixed_parities(logical, stim.Circuit("\n".join(logical.lines)), 0)
    index: dict[int, int] = {}
    needed = _as_records(physical, fixed, index)
    declared = Span(mask(index.setdefault(r, len(index)) for r in records) for records in listing.observables.values())
    require(len(Span(needed)) == len(Span(_as_records(logical, fixed, {}))), "an output is not read from its qubit")
    require(all(parity in declared for parity in needed), "a deterministic output has no observable")
    require(len(declared) == len(Span(needed)), "an observable is not a parity of the outputs")
    require(len(declared) == len(listing.observables), "an observable repeats others")


def _check_logicals_undetected(listing: Listing, logicals: Mapping[int, list[str]]) -> None:
    """No detector may fire for a logical Pauli, after any step. So none fires for a real T gate either."""
    lines = []
    for tick, line in listing.lines:
        if line == "TICK":
            lines += [f"E(0.25) {logical}" for logical in logicals.get(tick, ())]
        else:
            lines.append(line)
    try:
        model = stim.Circuit("\n".join(lines)).detector_error_model()
    except ValueError:
        raise VerificationError("a detector or an observable is not deterministic") from None
    require(not re.search(r"^error.* D", str(model), re.MULTILINE), "a logical result is declared as a detector")


def check_detectors(listing: Listing, execution: Execution, physical: Readout, logical: Readout, needed: int) -> None:
    """Check the detectors, observables and post-selection. The steps have `needed` independent detectors in all."""
    _check_logicals_undetected(listing, execution.logicals)
    _check_observables(listing, physical, logical)
    missing = needed - sum(map(_SparseSpan().add, listing.detectors))
    require(missing == 0, f"the circuit lacks {plural(missing, 'detector')}")
    for detector, tick in listing.postselected.items():
        qubit = listing.measured[max(listing.detectors[detector])]
        require(
            qubit in execution.injecting.get(tick, ()), f"detector {detector} is post-selected outside an injection"
        )
    require(bool(listing.postselected) == bool(execution.injecting), "no detector of an injection is post-selected")
