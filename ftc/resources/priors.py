"""The priors of the error model's fits. They are assumed, and only steer the fit where the samples do not.

A fit's parameters are a mean plus some Gaussian offsets, each of which it shares with other fits. So an instruction
with few samples gets about the fit of the others.
"""

import math
from collections.abc import Hashable
from typing import NamedTuple

from ftc.resources.error_model import ANY, at_distance
from ftc.resources.exposure import UNCHECKED


class Parameters(NamedTuple):
    """Those of one fit, or the widths of an offset. All but `growth`, `even` and `short_run` are logarithms.

    `power` is a factor on the exponent. The last three are the same in every fit.
    """

    prefactor: float = 0.0
    threshold: float = 0.0
    power: float = 0.0
    growth: float = 0.0
    readout: float = 0.0
    waiting: float = 0.0
    moves: float = 0.0
    mid_round: float = 0.0
    even: float = 0.0
    short_run: float = 0.0


MEAN = Parameters(math.log(0.05), math.log(0.02), readout=-0.7, waiting=-2, moves=-2.5, mid_round=-2.5, even=0.3)
# The widths of the offset that all fits have, and of those of a gadget or instruction, of a kind of error, of the two
# together, and of a kind of round that is like no other.
_OF_ALL = Parameters(3, 2, growth=1, readout=0.5, waiting=1, moves=1, mid_round=1, even=0.3, short_run=0.3)
_OF_GADGET = Parameters(1, 0.2, power=0.2, growth=0.4, readout=0.5, waiting=0.5, moves=0.7)
_OF_ERROR = Parameters(1.5, 0.4, power=0.3)
_OF_BOTH = Parameters(0.8, 0.12, power=0.1)
_OF_UNTIED = _OF_GADGET._replace(prefactor=3, threshold=2)
# The same for the further offsets at a small distance.
_SMALL_OF_ALL = Parameters(0.5, power=0.15, readout=0.5, waiting=0.5, moves=0.5)
_SMALL_OF_GADGET = Parameters(0.3)
_SMALL_OF_BOTH = Parameters(0.15)
_SMALL_OF_UNTIED = Parameters(1, power=0.15)


class Law(NamedTuple):
    """The `name` of a fit, and its `small` distance if it is only for that."""

    name: str
    small: int = 0

    def __str__(self) -> str:
        return at_distance(self.name, self.small) if self.small else self.name


# It has only the offset that all fits have.
SHARED = Law(ANY)


def offsets_of(law: Law, *, has_power: bool, has_growth: bool) -> dict[Hashable, Parameters]:
    """The offsets of a fit, with their widths. Its exponent and its growth are left free only if it `has` them."""
    name, _, error = law.name.partition(": ")
    # Neither an unchecked step, nor a kind that is named after its code, is like the others.
    is_untied = name == UNCHECKED or (" " in name and not error)
    offsets: dict[Hashable, Parameters] = {"all": _OF_ALL}
    small: dict[Hashable, Parameters] = {"all": _SMALL_OF_ALL}
    if error:
        offsets["error", error] = _OF_ERROR
    if name != ANY:
        offsets["name", name] = _OF_UNTIED if is_untied else _OF_GADGET
        small["name", name] = _SMALL_OF_UNTIED if is_untied else _SMALL_OF_GADGET
    if name != ANY and error:
        offsets["law", law.name] = _OF_BOTH
        small["law", law.name] = _SMALL_OF_BOTH
    for key, widths in offsets.items():
        offsets[key] = widths._replace(power=widths.power * has_power, growth=widths.growth * has_growth)
    return offsets | {(law.small, key): widths for key, widths in small.items() if law.small}
