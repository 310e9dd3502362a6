"""A calibration file: sampled error rates, and the model that was fitted to them. docs/estimates.md explains it."""

import json
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field

_Positive = Annotated[float, Field(gt=0, allow_inf_nan=False)]
_Number = Annotated[float, Field(allow_inf_nan=False)]


class _Record(BaseModel):
    """An immutable part of the file."""

    model_config = ConfigDict(frozen=True)


class Sample(_Record):
    """One sampled circuit, with the error rate that the fit gives it.

    With splitting, or with retries, its shots and errors are the independent ones that give the same precision.
    """

    program: str
    distance: int
    noise: str
    decoder: str
    shots: int
    errors: int
    fitted: float
    method: str = "sampling"


class Fit(_Record):
    """A logical qubit fails in a round with probability prefactor (q / threshold)^((d + 1) / 2), for odd d.

    That is the design's d, unless the fit is for one code, which has its `distance`. In q, `waiting` may replace the
    calibration's weight of waiting. A `power` replaces (d + 1) / 2 within the sampled range of q.
    """

    prefactor: _Positive
    threshold: _Positive
    distance: Annotated[int, Field(gt=0)] | None = None
    waiting: _Positive | None = None
    power: _Positive | None = None


class Calibration(_Record):
    """An error model, with the samples that it was fitted to.

    Attributes:
        laws: In format 1, the fit of each gadget. In format 2, those of each instruction, as "name: error". `other` is
            the fit for one that no sample has.
        weights: The effective noise q is a gate's noise plus these times that of readout, of waiting and of moves.
        even: An even distance has the exponent d / 2 + `even`.
        scatter: The standard deviation of the samples' logarithms about the fit.
        covariance: That of the mean log prefactor and log threshold: one variance, the covariance, the other variance.
        distances, noises: The sampled ranges of d and of q.
    """

    format: Literal[1, 2]
    target: str
    laws: dict[str, Fit]
    other: Fit
    weights: tuple[_Positive, _Positive, _Positive]
    even: _Number
    scatter: _Positive
    covariance: tuple[_Positive, _Number, _Positive]
    distances: tuple[int, int]
    noises: tuple[_Positive, _Positive]
    samples: list[Sample]

    def text(self) -> str:
        """JSON with one sample to a line."""
        rows = ",\n".join(f"  {sample.model_dump_json(exclude_defaults=True)}" for sample in self.samples)
        model = self.model_dump(exclude={"samples"}, exclude_none=True)
        fields = [f' "{key}": {json.dumps(value)}' for key, value in model.items()]
        return "{\n" + ",\n".join([*fields, f' "samples": [\n{rows}\n ]']) + "\n}\n"
