from ftc.cli.terminal import print_table


def targets_command() -> None:
    """List the targets, their hardware and their gadgets."""
    from ftc.architectures.registry import PRESETS

    for target in PRESETS.values():
        machine, distances = target.machine, target.distances
        overview = [
            ("Distances", ", ".join(map(str, distances[:3])) + f", ... {distances[-1]}" * (len(distances) > 3)),
            ("Magic states", ", ".join(target.magic) or "none needed"),
        ]
        print_table(f"{target.name}: {target.summary}", overview)
        gadgets = target.architectures(distances[0])[0].gadgets
        if target.switched:
            switched = target.switched(target).architectures(distances[0])[0].gadgets
            gadgets += tuple(own for own in switched if own.name not in {gadget.name for gadget in gadgets})
        print_table("\nGadgets", [(gadget.name, " ".join(gadget.operations), gadget.summary) for gadget in gadgets])
        parameters = [(key, f"{value:g}", machine.sources[key]) for key, value in machine.parameters]
        print_table(f"\nHardware: {machine.name}", parameters)
