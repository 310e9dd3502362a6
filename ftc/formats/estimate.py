"""The public `Estimate`: the keys of estimate.json, and the ways to show them."""

from typing import NamedTuple

from ftc.formats.estimate_keys import EstimateKeys
from ftc.formats.summary import csv_text, headline, html_table


class NoisePoint(NamedTuple):
    """A design under a noise with this error of a two-qubit gate."""

    noise: float
    qubits: int
    runtime_s: float


class Estimate(EstimateKeys):
    """What a program costs on one target: the contents of estimate.json. docs/outputs.md lists every attribute.

    Attributes:
        code, distance: The code, and the circuit distance.
        physical_qubits, logical_qubits, blocks: The size of the machine and of the program.
        rounds, runtime_s: The length of a run in which every attempt is accepted. `expected_runtime_s` is the mean
            with retries, and 99% of runs end within `runtime_p99_s`.
        volume_lower_bound: The qubit-seconds that no timing, routes or placement of its instructions could beat.
        logical_error: The probability that a run fails, with the 95% range `logical_error_low` to `logical_error_high`.
            None only on a plug-in's target that has no calibration.
        t_count, magic_states, factories: The T gates, the states that they consume, and each level of distillation.
        qubit_shares, time_shares_s, error_shares: Breakdowns of the qubits, the time and the logical faults.
        toffoli_count, subroutines: The Toffolis as written, and the time and the gates of each chain of calls.
        frontier: Other designs, which trade qubits against time.
        methods: How each number was found, by its key.

    >>> import ftc
    >>> estimate = ftc.estimate("qubit q; bit c; measure q -> c", distance=5)
    >>> estimate.distance, estimate.physical_qubits
    (5, 49)
    """

    def to_csv(self) -> str:
        """The scalar attributes as CSV: a line of headings and a line of values."""
        return csv_text([self])

    def _repr_html_(self) -> str:
        return html_table((f"{self.program} on {self.target}", "", "Method"), headline(self))
