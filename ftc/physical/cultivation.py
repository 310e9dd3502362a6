"""The schemes by which a T state is cultivated. `ftc.gadgets.cultivation` has their circuits."""

from typing import NamedTuple


class Scheme(NamedTuple):
    """How far a state is cultivated, and how it is then grown.

    Attributes:
        label: What follows `cultivate-` in its value of `--magic`.
        distance: That of the color code.
        least_distance: That of the smallest block which has room for it.
        square_rounds: The rounds of the smallest square patch around the escaped one, in which any detector rejects.
            They leave the decoder a patch of a larger distance. From distance 5 hardly an attempt would pass them.
        growth_rounds: The rounds of the whole block before the state is accepted.
        least_gap: The cut on the complementary gap, as a part of that of an empty syndrome.
            `benchmarks/cultivation.py after` shows what others give.
    """

    label: str
    distance: int
    least_distance: int
    square_rounds: int
    growth_rounds: int
    least_gap: float

    @property
    def origin(self) -> str:
        """The words that tell it from the others, after "cultivation"."""
        return f"from d={self.distance}" + ("" if self.label.isdigit() else f", {self.label}")

    @property
    def protocol(self) -> str:
        """Its name among the protocols of an estimate's factories."""
        return f"cultivation {self.origin}"


class Cultivation(NamedTuple):
    """So many `factories` in the layout cultivate T states by a `scheme`. One takes `mean_rounds` for each state."""

    scheme: Scheme
    factories: int
    mean_rounds: float


SCHEMES = {3: Scheme("3", 3, 7, 2, 4, 0.7), 5: Scheme("5", 5, 13, 0, 6, 0.75)}
# Without the square it keeps more attempts, and they are shorter. Its states are several times worse.
QUICK = Scheme("quick", 3, 7, 0, 4, 0.7)
