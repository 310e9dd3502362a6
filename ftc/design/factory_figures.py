"""The factories and the zones of a design, as its estimate lists them."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from ftc.design.design import Design
from ftc.formats.estimate_keys import Factory, Zone
from ftc.physical.cultivation import Cultivation
from ftc.planner.distillation import Level
from ftc.planner.plan import weighted
from ftc.resources.profile import Profile


def figure(value: float) -> float:
    """Rounded past any meaning, so that the last bits of a sum do not reach the files."""
    return float(f"{value:.10g}")


def _attempting(profile: Profile, protocol: str, level: Level | None) -> Iterator[Factory]:
    """The blocks that each make a state in one attempt, for a level of factories or for the program itself."""
    timeline, zone = profile.timeline, profile.timeline.zone
    blocks = {
        section.tasks[attempt.nodes[0]].blocks[0]: attempt.kind
        for section, _ in weighted(timeline.schedule.parts)
        for attempt in section.attempts
        if (attempt.kind[0].scheme or attempt.kind[0].distils) and section.level_of(attempt.nodes[0]) is level
    }
    for block, kind in list(blocks.items())[:1]:
        yield Factory(
            protocol=protocol,
            count=len(blocks),
            distance=timeline.codes[block].distance,
            physical_qubits=len(timeline.codes[block].sites),
            period_s=figure(profile.rejections[kind].mean_layers * zone.round_us / 1e6),
            acceptance=figure(profile.qualities[kind].kept),
            error=figure(profile.qualities[kind].error),
        )


def _cultivating(profile: Profile, cultivation: Cultivation, level: Level | None) -> Iterator[Factory]:
    return _attempting(profile, cultivation.scheme.protocol, level)


def _qubits_of_levels(profile: Profile) -> Counter[Level]:
    """The qubits of each level's blocks. A port counts with the factory that fills it."""
    runs = (run for section, _ in weighted(profile.timeline.schedule.parts) for run in section.runs)
    level_of = {block: run.kind for run in runs for block in run.blocks}
    qubits = Counter[Level]()
    for block, level in level_of.items():
        qubits[level] += len(profile.timeline.codes[block].sites)
    return qubits


def scheduled_factories(profile: Profile, last: Level) -> Iterator[Factory]:
    """A level of factories in the schedule, and then those that feed it."""
    zone, qubits = profile.timeline.zone, _qubits_of_levels(profile)
    for level in last:
        acceptance, error = profile.outcomes[level]
        yield Factory(
            protocol=level.factories.protocol.name,
            count=level.factories.count,
            distance=level.distance_beside(zone.distance),
            physical_qubits=qubits[level] // level.factories.count,
            period_s=figure(profile.run_layers[level] / acceptance * zone.round_us / 1e6),
            acceptance=figure(acceptance),
            error=figure(error),
        )
        if level.cultivation:
            yield from _cultivating(profile, level.cultivation, level)


def modelled_factories(design: Design) -> list[Factory]:
    """Those of the design's source, from the last level."""
    return [
        Factory(
            protocol=level.protocol,
            count=level.units * design.count,
            distance=level.distance,
            physical_qubits=level.qubits,
            period_s=figure(level.period_us / 1e6),
            acceptance=figure(level.outcome.acceptance),
            error=figure(level.outcome.error),
        )
        for level in (design.source.levels if design.source else ())
    ]


def factories_of(design: Design) -> list[Factory]:
    """From the last level. Those that make T states beside CCZ states come after those."""
    variant, profile = design.variant, design.profile
    if (inline := variant.inline) and design.inline_outcome:
        name, distance = inline.factory.protocol.name, profile.distance
        acceptance, error = map(figure, design.inline_outcome)
        return [Factory(protocol=name, count=inline.units, distance=distance, acceptance=acceptance, error=error)]
    found = modelled_factories(design)
    for last in variant.levels:
        found += scheduled_factories(profile, last)
    if variant.cultivation:
        found += _cultivating(profile, variant.cultivation, None)
    if variant.t_attempt:
        found += _attempting(profile, variant.t_attempt.name, None)
    return found


def zones_of(design: Design) -> list[Zone]:
    profile, program = design.profile, design.profile.timeline.zone
    in_levels = _qubits_of_levels(profile)
    zones = [("program", program, profile.qubits - in_levels.total())]
    if program.family.is_memory:
        surface = replace(program, family=profile.timeline.architecture.auxiliary)
        in_surface = sum(block.code is surface.family for block in profile.timeline.blocks) * len(surface.code.sites)
        zones = [("memory", program, profile.qubits - in_surface)]
        zones += [("surface blocks", surface, in_surface)] if in_surface else []
    for level in (each for last in design.variant.levels for each in last):
        zone = profile.timeline.schedule.zone(level.distance_beside(program.distance))
        zones.append((f"{level.factories.protocol.name} factories", zone, in_levels[level]))
    for each in design.source.levels if design.source else ():
        if each.zone:
            zones.append((f"{each.protocol} factories", each.zone, each.qubits * each.units * design.count))
    if design.storage:
        zones.append(("yoked storage", replace(program, distance=design.storage.distance), design.storage.qubits))
    return [
        Zone(
            name=name,
            code=str(zone.code),
            distance=zone.distance,
            # Surface blocks run their rounds in step with the memory's.
            round_s=figure((program if program.family.is_memory else zone).round_us / 1e6),
            physical_qubits=qubits,
        )
        for name, zone, qubits in zones
    ]
