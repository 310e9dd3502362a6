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

    For rare errors, or with retries, its shots and errors are the independent ones that give the same precision.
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
    """A logical qubit fails in a round with probability prefactor (d / 5)^growth (q / threshold)^((d + 1) / 2).

    That is for odd d, which is the design's, unless the fit is for one code, which has its `distance`. In q, `readout`,
    `waiting` and `moves` may replace the calibration's weights. A `power` replaces (d + 1) / 2 within the sampled range
    of q.
    """

    prefactor: _Positive
    threshold: _Positive
    distance: Annotated[int, Field(gt=0)] | None = None
    readout: _Positive | None = None
    waiting: _Positive | None = None
    moves: _Positive | None = None
    power: _Positive | None = None
    growth: _Number | None = None


class Calibration(_Record):
    """An error model, with the samples that it was fitted to.

    Attributes:
        laws: In format 1, the fit of each gadget. In format 2, those of each instruction, as "name: error". One whose
            name ends as "at d=3" takes over at that distance. `other` is the fit for one that no sample has.
        weights: The effective noise q is a gate's noise plus these times that of readout, of waiting and of moves.
        mid_round: The further weight of waiting in the middle of a round.
        short_run: In a circuit of r rounds, q is multiplied by this power of (r + 1) / (r + 1 + d).
        even: An even distance has the exponent d / 2 + `even`.
        votes: The part of the wrong majorities of Bacon-Shor rows that the decoder, which weighs the rows, gets wrong.
        scatter: The standard deviation of the samples' logarithms about the fit.
        covariance: That of the mean log prefactor and log threshold: one variance, the covariance, the other variance.
        distances, noises: The sampled ranges of d and of q.
    """

    format: Literal[1, 2]
    target: str
    laws: dict[str, Fit]
    other: Fit
    weights: tuple[_Positive, _Positive, _Positive]
    mid_round: Annotated[float, Field(ge=0, allow_inf_nan=False)] = 0.0
    short_run: _Number = 0.0
    even: _Number
    votes: _Positive = 1.0
    scatter: _Positive
    covariance: tuple[_Positive, _Number, _Positive]
    distances: tuple[int, int]
    noises: tuple[_Positive, _Positive]
    samples: list[Sample]

    def text(self) -> str:
        """JSON with one fit or sample to a line."""
        model = self.model_dump(exclude={"laws", "samples"}, exclude_defaults=True)
        fields = [f' "{key}": {json.dumps(value)}' for key, value in model.items()]
        laws = (f"  {json.dumps(name)}: {fit.model_dump_json(exclude_none=True)}" for name, fit in self.laws.items())
        samples = (f"  {sample.model_dump_json(exclude_defaults=True)}" for sample in self.samples)
        fields += [' "laws": {\n' + ",\n".join(laws) + "\n }", ' "samples": [\n' + ",\n".join(samples) + "\n ]"]
        return "{\n" + ",\n".join(fields) + "\n}\n"
