"""One form of a program on one target, planned at those distances that turn out to matter."""

from dataclasses import replace
from typing import TYPE_CHECKING

from ftc.hardware.noise import Noise
from ftc.logical.preparation import Prepared
from ftc.planner.architecture import Supply
from ftc.planner.members import smallest_member
from ftc.planner.timeline import place_and_time
from ftc.resources.profile import Profile, profile_of
from ftc.targets.target import Target

if TYPE_CHECKING:
    from ftc.design.factory import Factories


def planned(
    target: Target, prepared: Prepared, level: int, noise: Noise, supply: Supply | None, distance: int
) -> Profile:
    network = target.network if target.network and target.network.is_split else None
    members = [replace(member, supply=supply, network=network) for member in target.architectures(distance)]
    return profile_of(place_and_time(prepared.lowered, *smallest_member(prepared.lowered, members, level)), noise)


class Family:
    """With a `supply`, its magic states come from outside. With `inline`, it holds so many such factories itself."""

    def __init__(
        self,
        target: Target,
        prepared: Prepared,
        level: int,
        noise: Noise,
        supply: Supply | None = None,
        inline: "tuple[Factories, int] | None" = None,
    ) -> None:
        self.target, self.prepared, self.noise, self.supply, self.inline = target, prepared, noise, supply, inline
        self._level, self._plans, self._scaled = level, dict[int, Profile](), dict[int, Profile]()

    def plan(self, distance: int) -> Profile:
        if distance not in self._plans:
            self._plans[distance], self._scaled = self._make(distance), {}
        return self._plans[distance]

    def _make(self, distance: int) -> Profile:
        return planned(self.target, self.prepared, self._level, self.noise, self.supply, distance)

    def near(self, distance: int) -> Profile:
        """Its plan at this distance if there is one, or else the nearest, scaled. The first to be asked for is made."""
        if distance in self._plans or not self._plans:
            return self.plan(distance)
        if distance not in self._scaled:
            nearest = min(self._plans, key=lambda own: (abs(own - distance), own))
            self._scaled[distance] = self._plans[nearest].scaled(distance, *self.target.growth)
        return self._scaled[distance]
