"""Recognising multiples of pi/4 that are written as rounded decimals, and reducing large angles."""

import math

# With fewer decimals, too many angles that are meant as they stand lie this close to a multiple of pi/4.
_FEWEST_DECIMALS = 4
_ROUNDING_NOISE = 1e-8
# Past this, dividing a float by pi loses the precision at which a multiple of pi/4 counts as exact.
LARGEST_PLAIN_ANGLE = 1e5


def decimals(literal: str) -> int:
    """The decimal places of a number as it is written: 4 for both 0.7854 and 7.854e-1."""
    digits, _, exponent = literal.lower().replace("_", "").partition("e")
    return max(0, min(300, len(digits.partition(".")[2]) - int(exponent[:6] or 0)))


def recognised(radians: float, places: int) -> float:
    """The multiple of pi/4, other than 0, that `radians` is to `places` decimals, or else `radians`.

    >>> recognised(0.7854, 4) == math.pi / 4, recognised(0.785, 3), recognised(0.78500, 5)
    (True, 0.785, 0.785)
    """
    exact = round(radians * (4 / math.pi)) * (math.pi / 4)
    tolerance = max(_ROUNDING_NOISE, 10.0**-places) if places >= _FEWEST_DECIMALS else _ROUNDING_NOISE
    return exact if exact and abs(exact - radians) < tolerance else radians


def reduced(radians: float) -> tuple[float, float]:
    """A large angle modulo 4 pi, and how far the float's rounding may have moved it.

    >>> reduced(2**70 * math.pi), reduced(1_000_001 * math.pi / 4)[0] == math.pi / 4
    ((0.0, 0.0), True)
    """
    half_turns = radians / math.pi
    # A quotient with so few digits is no accident: the angle was written as that multiple of pi.
    if (math.frexp(half_turns)[0] * 2**24).is_integer():
        return math.remainder(half_turns, 4) * math.pi, 0.0
    # The sine and cosine reduce their argument exactly.
    small = 2 * math.atan2(math.sin(radians / 2), math.cos(radians / 2))
    exact = round(small * (4 / math.pi)) * (math.pi / 4)
    spacing = math.ulp(radians)
    return (exact if abs(exact - small) <= 2 * spacing < 1e-4 else small), spacing
