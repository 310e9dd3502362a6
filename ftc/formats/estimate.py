"""The estimate, as users hold it."""

from ftc.formats.estimate_keys import EstimateKeys
from ftc.formats.summary import csv_text, headline, html_table


class Estimate(EstimateKeys):
    """What a program costs on one target: the contents of estimate.json. `methods` says how each figure was found.

    The logical error is None only on a plug-in's target that has no calibration.
    """

    def to_csv(self) -> str:
        """Its single figures, as a line of headings and a line of values."""
        return csv_text([self])

    def _repr_html_(self) -> str:
        return html_table((f"{self.program} on {self.target}", "", "Method"), headline(self))
