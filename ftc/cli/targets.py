"""`ftc targets`."""

from typing import TYPE_CHECKING

from ftc.cli.terminal import notify, print_table
from ftc.errors import FtcError

if TYPE_CHECKING:
    from ftc.targets.target import Target


def _print_target(target: "Target") -> None:
    machine = target.machine
    distances = target.distances
    first = ", ".join(map(str, distances[:3]))
    overview = [
        ("Distances", f"{first}, ... {distances[-1]}" if len(distances) > 3 else first),
        ("Magic states", ", ".join(target.magic) or "none needed"),
    ]
    print_table(f"{target.name}: {target.summary}", overview)
    offers = {offer.name: offer for each in (target, *map(target.for_source, target.magic)) for offer in each.offers}
    print_table("\nGadgets", [(offer.name, " ".join(offer.operations), offer.summary) for offer in offers.values()])
    parameters = [(key, f"{value:g}", machine.sources[key]) for key, value in machine.parameters]
    print_table(f"\nHardware: {machine.name}", parameters)


def targets_command() -> None:
    """List the targets, their hardware and their gadgets."""
    from ftc.architectures.registry import PRESETS, named_target, plug_in_names

    for name in [*PRESETS, *plug_in_names()]:
        try:
            _print_target(named_target(name))
        except FtcError as refusal:
            notify([refusal.cause])
