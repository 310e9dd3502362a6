"""A design as the estimate that users get, with the method behind each figure."""

from collections import Counter
from collections.abc import Mapping

from ftc.design.design import Design
from ftc.design.options import Options
from ftc.errors import plural
from ftc.formats.estimate import Estimate, Factory, Figure, Module, Point
from ftc.hardware.network import LINK_SOURCES
from ftc.logical.lifetimes import used_qubits
from ftc.planner.plan import Block
from ftc.planner.timeline import Timeline
from ftc.resources.error_model import failure

_COUNTED = "counted from the schedule"
_PHASE_FLIPS = (
    "counted, as an upper bound: each qubit in use, in each tick, with the phase flips of the worst operation"
)
_SINGLE_FAULTS = "counted from the single faults of the injection on its own, to first order"
_PUBLISHED = "published figures for noise of 0.001 (Gidney, Shutty and Jones, arXiv:2409.17595); no circuit is built"
_DISTILLED = "modelled: exact for faulty inputs, from the protocol's program, plus the factory's fitted logical faults"
_FALLBACK = "modelled: 0.53 log2(1/precision) + 4.86 for each rotation (mixed fallback, arXiv:2203.10064)"
_STAND_INS = (
    "The distance and the error of an encoded T or CCZ are those of its Clifford stand-in, and the feedback before it "
    "stands for a decoded frame. The real gate may fail more often."
)
_SCHEDULED = ("physical_qubits", "rounds", "runtime_s", "t_count", "move_time_s", "row_major_move_time_s")


def _figure(value: float) -> float:
    """Rounded past any meaning, so that the last bits of a sum do not reach the files."""
    return float(f"{value:.10g}")


def _shares(parts: Mapping[str, float], unit: float = 1.0) -> dict[str, float]:
    return {key: _figure(value * unit) for key, value in sorted(parts.items(), key=lambda part: -part[1]) if value}


def _source(design: Design) -> str | None:
    if design.profile.counts.encoded_t:
        return next(iter(design.family.target.magic), None)
    return (
        design.source.name
        if design.source
        else "distill"
        if design.family.inline
        else "inject" * bool(design.states) or None
    )


def _factory_distances(design: Design) -> list[int]:
    levels = design.source.levels if design.source else ()
    return [level.distance for level in levels if not level.protocol.startswith("cultivation")]


def _range(design: Design) -> tuple[float, float]:
    """Counted and published parts have no spread here."""
    faults, model = design.faults, design.family.target.error_model
    parts = [(faults["gadgets"] + faults["idling"], model.spread(design.profile.distance))]
    parts += [(faults.get("magic_states", 0.0), model.spread(own)) for own in _factory_distances(design)[:1]]
    low, high = (sum(faults.values()) + sum(n * (spread**sign - 1) for n, spread in parts) for sign in (-1, 1))
    return _figure(failure(low)), _figure(failure(high))


def _extrapolations(design: Design) -> list[str]:
    target = design.family.target
    found = target.error_model.extrapolations(design.profile.rounds, design.profile.distance)
    largest = target.error_model.calibration.distances[1]
    found += [
        f"a factory's d={own} is past the sampled {largest}" for own in _factory_distances(design) if own > largest
    ]
    return found + ["the fit is for other codes than this one"] * (target.has_own_code and not target.calibration)


def _methods(design: Design, options: Options) -> dict[str, str]:
    profile, prepared, calibration = (
        design.profile,
        design.family.prepared,
        design.family.target.error_model.calibration,
    )
    methods = dict.fromkeys(_SCHEDULED, _COUNTED) | {"distance": profile.timeline.architecture.evidence}
    beyond = " and ".join(_extrapolations(design))
    methods["logical_error"] = (
        (f"extrapolated, since {beyond}: " if beyond else "")
        + f"fitted to {len(calibration.samples)} sampled circuits on {calibration.target}, for each gadget; "
        + ("every logical error is counted" if profile.exposure.is_whole else "only errors that change an output count")
        + "; also those that a factory would reject" * bool(design.family.inline)
    )
    if gates := profile.timeline.architecture.gate_distances():
        methods["gate_distances"] = (
            "searched over the faults of each gate, or its stand-in, and its round: the lightest error found. "
            "An exhaustive search finds none of fewer than "
            + ", ".join(f"{own.proved} for {name}" for name, own in gates.items())
        )
    if profile.timeline.placement.module_areas:
        methods["link_pairs"] = f"{_COUNTED}, in both arms of each decision"
        methods["link_time_s"] = f"{_COUNTED}: a layer resets its link qubits, and waits for the busiest link's pairs"
    if prepared.rotations:
        methods["synthesis_error"] = "counted: the precision of each rotation, in operator norm, times their number"
    if profile.timeline.architecture.faults == "X":
        methods["phase_flip_error"] = _PHASE_FLIPS
    if design.source:
        is_published = any(level.protocol.startswith("cultivation") for level in design.source.levels)
        parts = "the schedule and of each factory's" if design.source.name == "distill" else "the schedule"
        methods["physical_qubits"] = f"modelled: the counts of {parts}, with the lanes and buffers between them"
        methods["rounds"] = methods["runtime_s"] = (
            "modelled: the schedule's count, and a queue for each factory's states"
        )
        quality = _PUBLISHED if design.source.name == "cultivate" else _DISTILLED
        methods["magic_state_error"] = methods["magic_state_kept"] = quality
        methods |= {"factories": _PUBLISHED} if is_published else {}
    elif design.states:
        quality = _DISTILLED if design.family.inline else _SINGLE_FAULTS
        methods["magic_state_error"] = methods["magic_state_kept"] = quality
        methods["runtime_s"] += ", for a run in which every state is kept"
        methods["expected_runtime_s"] = "modelled: the machine waits while a discarded state is made again"
    if prepared.operations:
        method = f"extrapolated from excerpts, which are planned in place of all {prepared.operations:,} operations"
        methods |= {key: method for key in _SCHEDULED if key != "t_count" or prepared.rotations}
        methods |= {key: method for key in ("link_pairs", "link_time_s") if key in methods}
    if prepared.rotations and options.synthesis == "mixed-fallback":
        methods["t_count"] = f"{_FALLBACK}, without its ancilla's Clifford gates"
        methods["synthesis_error"] = "modelled: the precision of each rotation, in diamond norm, times their number"
        methods |= {
            key: f"modelled: with stand-ins for the rotations, {methods[key]}" for key in ("rounds", "runtime_s")
        }
    return methods


def _notices(design: Design, options: Options) -> list[str]:
    profile, found = design.profile, []
    if profile.distance == 1:
        found.append("The circuit distance is 1: a single fault can change an output unseen.")
    if design.family.target.error_model.p_over_threshold(profile.rounds) >= 1:
        found.append("The noise is above the fitted threshold, so a larger distance makes the error worse.")
    if design.family.inline and options.error_budget:
        found.append("A circuit's factories have the program's distance. `ftc estimate` may find cheaper ones.")
    if profile.counts.t_count and profile.timeline.architecture.t_notice:
        found.append(profile.timeline.architecture.t_notice)
    if profile.counts.encoded:
        found.append(_STAND_INS)
    if profile.distance < design.family.target.distances[0]:
        found.append(f"A CCZ has several qubits in one block, which lowers the circuit distance to {profile.distance}.")
    network, used = profile.timeline.architecture.network, len(profile.timeline.placement.module_areas) or 1
    if network and network.count and used < network.count:
        found.append(f"The program fills only {plural(used, 'block')}, so the other modules stay empty.")
    if network and design.source:
        found.append("Factories are counted outside the modules, and their states reach each module without a link.")
    return found


def _factories(design: Design) -> list[Factory]:
    levels = design.source.levels if design.source else ()
    found = [level.model_dump() | {"count": level.count * design.count} for level in levels]
    if design.family.inline and (outcome := design.inline_outcome):
        own, count = design.family.inline
        found = [
            {"protocol": own.protocol.name, "count": count, "distance": design.profile.distance, **outcome._asdict()}
        ]
    return [
        Factory.model_validate({k: _figure(v) if isinstance(v, float) else v for k, v in level.items()})
        for level in found
    ]


def _modules(timeline: Timeline) -> list[Module]:
    members: list[list[Block]] = [[] for _ in timeline.placement.module_areas]
    for block in timeline.blocks if members else ():
        members[block.module].append(block)
    return [
        Module(
            blocks=sum(any(qubit is not None for qubit in block.qubits) for block in own),
            physical_qubits=sum(len(block.code.sites) for block in own),
            link_qubits=sum(len(block.code.sites) for block in own if not block.code.logical_x),
            tiles=size,
        )
        for own, (_, size) in zip(members, timeline.placement.module_areas, strict=True)
    ]


def _point(design: Design) -> Point:
    return Point(
        physical_qubits=design.qubits,
        runtime_s=_figure(design.time_us / 1e6),
        logical_error=_figure(design.error),
        distance=design.profile.distance,
        magic_source=_source(design),
        factories=design.family.inline[1] if design.family.inline else design.count,
        is_scaled=bool(design.unplanned),
    )


def estimate_of(design: Design, frontier: list[Design], options: Options, notices: list[str]) -> Estimate:
    family, profile, faults = design.family, design.profile, design.faults
    timeline, counts, prepared = profile.timeline, profile.counts, family.prepared
    machine, placement, factories = timeline.architecture.machine, timeline.placement, _factories(design)
    low, high = _range(design)
    qubits = Counter(design.qubit_shares)
    for block in timeline.blocks:
        is_link = placement.module_areas and not block.code.logical_x
        qubits["program" if block.qubits else "links" if is_link else "auxiliary blocks"] += len(block.code.sites)
    network = timeline.architecture.network
    parameters = [*machine.parameters, *(item for item in network or () if item[0] in LINK_SOURCES)]
    waits = {"waiting for magic states": design.stall_us, "making discarded states again": design.retry_us}
    kept = factories[0].acceptance if factories else profile.injection.kept if profile.injection else None
    used = [
        q
        for q in used_qubits(timeline.program)
        if not prepared.distilled or q < timeline.program.qubit_registers[-1].start
    ]
    return Estimate(
        format=1,
        program=timeline.program.name,
        target=family.target.name,
        code=str(timeline.architecture.code),
        distance=profile.distance,
        physical_qubits=design.qubits,
        rounds=counts.rounds + round(design.stall_us / profile.round_us),
        runtime_s=_figure((counts.runtime_us + design.stall_us) / 1e6),
        expected_runtime_s=_figure(design.time_us / 1e6),
        logical_error=_figure(design.error),
        logical_error_low=low,
        logical_error_high=high,
        is_extrapolated=bool(_extrapolations(design)),
        error_budget=options.error_budget,
        has_circuit=not (
            design.source or prepared.operations or (prepared.rotations and options.synthesis != "gridsynth")
        ),
        phase_flip_error=_figure(failure(faults["phase_flips"])) if timeline.architecture.faults == "X" else None,
        t_count=prepared.t_count if prepared.operations or prepared.distilled else counts.t_count,
        rotations=prepared.rotations,
        synthesis_error=_figure(faults["synthesis"]),
        logical_qubits=len(used),
        blocks=len(timeline.blocks),
        block_rounds=counts.block_rounds,
        move_time_s=_figure(counts.move_us / 1e6),
        row_major_move_time_s=_figure((counts.move_us + (placement.row_major_travel_us - placement.travel_us)) / 1e6),
        magic_source=_source(design),
        magic_states=design.states,
        injected_states=0 if design.source else counts.t_count - counts.encoded_t,
        magic_state_error=None if design.state_error is None else _figure(design.state_error),
        magic_state_kept=None if kept is None else _figure(kept),
        factories=factories,
        gate_distances={name: own.found for name, own in timeline.architecture.gate_distances().items()},
        modules=_modules(timeline),
        link_pairs=counts.pairs,
        link_time_s=_figure(counts.link_us / 1e6),
        remote_cnots=counts.remote_cnots,
        teleportations=counts.teleportations,
        qubit_shares=dict(qubits.most_common()),
        time_shares_s=_shares({**counts.gadget_us, **waits, "waiting on links": counts.link_us}, 1e-6),
        error_shares=_shares(faults),
        frontier=list(map(_point, frontier)),
        gadgets=dict(sorted(counts.gadgets.items())),
        noise=family.noise.name,
        hardware=machine.name,
        hardware_figures={key: Figure(value=value, source=machine.sources[key]) for key, value in parameters},
        methods=_methods(design, options),
        notices=notices + _notices(design, options),
    )
