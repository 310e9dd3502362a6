"""Modules, and the links that give them entangled pairs."""

from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field

from ftc.hardware.machine import Positive, Probability

MOST_MODULES = 1000
LINK_SOURCES = {
    "link_error": "assumed: ten times the two-qubit error, the noisier link of arXiv:2504.05611",
    "pair_rate_hz": "Sunami et al., arXiv:2407.11111 (a projection)",
}


class Network(BaseModel):
    """A modular machine, as in a target file's `[modules]` table. Each pair of modules has a separate link.

    Without a `count`, the fewest modules that hold the program are used, with at most `qubits` in each.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", strict=True)

    count: Annotated[int, Field(ge=1, le=MOST_MODULES)] | None = None
    qubits: Annotated[int, Field(ge=1)] | None = None
    link_error: Probability = 1e-2
    pair_rate_hz: Positive = 1e5

    @property
    def is_split(self) -> bool:
        return (self.count or 1) > 1 or self.qubits is not None
