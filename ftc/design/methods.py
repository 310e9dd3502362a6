"""What an estimate says about itself: the method behind each figure, and what its reader should know."""

from ftc.design.design import Design
from ftc.design.options import Options
from ftc.errors import plural
from ftc.resources.cultivation import fit_for

_WORTH_SAYING = 0.02
_COUNTED = "counted from the schedule"
_SCHEDULED = ("physical_qubits", "rounds", "runtime_s", "t_count", "move_time_s", "row_major_move_time_s")
_PHASE_FLIPS = (
    "counted, as an upper bound: each qubit in use, in each tick, with the phase flips of the worst operation"
)
_SINGLE_FAULTS = "counted from the single faults of the injection on its own, to first order"
_CULTIVATED_KEPT = (
    "fitted to samples for the cut on the decoder's gap, and counted for the detectors, from the attempt's faults "
    "with its mean waits in this schedule"
)
_CULTIVATED_FROM_5 = (
    "extrapolated, and not sampled: the exact error before escape of another circuit for this construction "
    "(arXiv:2609.18922), times the factor by which an attempt from d=3, grown in the same way, exceeds it there"
)
_UNFOLDED = "counted from the sets of faults that pass its checks, each with its exact effect on the real T gates"
_UNFOLDED_KEPT = "counted from the faults of the attempt's Clifford proxy, on its own"
_CULTIVATED_APART = "modelled: as for cultivation on a surface block, whose state is delivered with no further error"
_RETRIED = "sampled: seeded random runs of the schedule, in which a rejected state delays only what depends on it"
_ANCILLAS_RETRIED = "counted from the single faults that reject an ancilla; the 99% assumes a normal distribution"
_STALLED = "sampled: seeded random runs of the schedule, in which the whole program waits for a late state"
_BOUND = (
    "proved for this design's machine and instructions, under any timing, routes and placement: their longest chain, "
    "or the mean time that the factories need"
)
_DISTILLED = "modelled: exact for faulty inputs, from the protocol's program, plus the factory's fitted logical faults"
_DISTILLED_ALONE = "modelled: exact for faulty inputs, without the factory's logical faults, which have no fit"
_SUBROUTINES = (
    "counted for gates, and modelled for times: each layer is split between the gadgets in it, and waits in proportion"
)
# By the dimensions of the yokes.
_STORAGE = {
    1: "modelled: rows like those of `ftc simulate -e yoked`, whose error is extrapolated from samples of shorter rows "
    "at d={} to {}. Transfers to and from them have no circuit, and stop the program",
    2: "modelled: groups like that of `ftc simulate -e yoked2d`, whose error is extrapolated from the gaps of single "
    "patches at d={} to {}, and from samples of smaller groups. The program never reaches these qubits",
}
_LOWER_LEVELS = "modelled: each qubit of the schedule is a block of the level below, and each tick one of its layers"
_LOWER_ERRORS = "modelled: each level has the fit of the first, with the errors of the level below as its noise"
_FALLBACKS = "and modelled for each fallback, as a wait of the whole program for a rotation's mean time"
_FALLBACK = "modelled: 0.53 log2(1/precision) + 4.86 for each rotation (mixed fallback, arXiv:2203.10064)"
_UNBIASED_GATE = (
    "Unfolded distillation needs a physical T gate that does not preserve the bias, on qubits that are measured next, "
    "and feedback from measurements within one tick. `--magic distill` needs neither."
)
_CLIFFORD_PROXIES = (
    "The distance and the error of an encoded T or CCZ are those of its Clifford proxy, so the real gate may fail "
    "more often. The feedback before it needs a decoder's correction, as `ftc run` gives it."
)


def factory_distances(design: Design) -> list[int]:
    """The distances of the distilling factories outside the program's zone, from the last level."""
    scheduled = [each.distance_beside(design.distance) for level in design.variant.levels for each in level]
    return [level.distance for level in design.source.levels if level.zone] if design.source else scheduled


def extrapolations(design: Design) -> list[str]:
    """How a design lies outside what its error model was fitted to."""
    target = design.variant.target
    if not (model := target.error_model):
        return []
    found = model.extrapolations(design.profile.rounds, design.profile.distance)
    largest = model.calibration.distances[1]
    found += [f"a factory's d={d} is past the sampled {largest}" for d in factory_distances(design) if d > largest]
    if design.storage:
        found.append("the error of yoked storage is extrapolated from smaller groups of patches")
    if design.lower_levels:
        found.append("only one level of concatenation was sampled")
    if target.has_custom_code:
        found.append("the fit is for other codes than this one")
    return found


def borrowed_laws(design: Design) -> tuple[float, list[str]]:
    """The share of the faults whose rounds take their fit from others, unless that is small, and their names."""
    model, faults = design.variant.target.error_model, design.faults
    shares = model.borrowed(design.profile.rounds, design.profile.distance) if model else {}
    share = sum(shares.values()) * (faults["gadgets"] + faults["idling"]) / (sum(faults.values()) or 1.0)
    return (round(share, 2), sorted(shares)) if share >= _WORTH_SAYING else (0.0, [])


def _error_method(design: Design) -> str:
    target = design.variant.target
    if not (model := target.error_model):
        return f"unknown: the target has no calibration. `ftc calibrate -t {target.name}` fits one"
    calibration = model.calibration
    laws = "each instruction and error" if model.is_by_error else "each gadget, with one law for X and Z errors"
    parts = [f"fitted to {len(calibration.samples)} sampled circuits on {calibration.target}, for {laws}"]
    if names := borrowed_laws(design)[1]:
        parts.append(f"laws are borrowed from other gates for {', '.join(map(repr, names))}, which no sample has")
    parts.append(
        "only errors that change an output count" if design.profile.counts.seen else "every logical error is counted"
    )
    if design.profile.has_clifford_states:
        parts.append("those of |+i> states are counted from their faults")
    if design.variant.inline:
        parts.append("also those that a factory would reject")
    beyond = " and ".join(extrapolations(design))
    return (f"extrapolated, since {beyond}: " if beyond else "") + "; ".join(parts)


def _magic_methods(design: Design) -> dict[str, str]:
    distilled = _DISTILLED if design.variant.target.error_model else _DISTILLED_ALONE
    if design.source:
        counted = "the counts of the schedule and of each factory's, with the routing channels and buffers between them"
        methods = {"physical_qubits": f"modelled: {counted}"}
        methods["rounds"] = methods["runtime_s"] = (
            "modelled: the schedule's count, and a queue for each factory's states"
        )
        source = distilled if design.source.name == "distill" else _CULTIVATED_APART
        return methods | dict.fromkeys(("magic_state_error", "magic_state_kept"), source)
    if design.profile.summary.repeats and not design.lower_levels:
        kept = f"{_COUNTED}, for a run in which every ancilla passes its verification"
        return {"runtime_s": kept, "expected_runtime_s": _ANCILLAS_RETRIED}
    retried = _STALLED if design.variant.planning.stalls_together else _RETRIED
    methods = {"runtime_s": f"{_COUNTED}, for a run in which every state is kept", "expected_runtime_s": retried}
    if not design.states:
        return methods if design.profile.has_clifford_states else {}
    if design.variant.levels:
        return methods | dict.fromkeys(("magic_state_error", "magic_state_kept"), distilled)
    if (cultivation := design.variant.cultivation) and (quality := design.profile.cultivated):
        fit = fit_for(cultivation.scheme)
        is_sampled = fit.faults[0] / 1.5 <= quality.faults <= fit.faults[1] * 1.5
        error = f"{'fitted to' if is_sampled else 'extrapolated from'} samples of whole attempts, with real T gates"
        error = error if cultivation.scheme.distance == 3 else _CULTIVATED_FROM_5
        return methods | {"magic_state_error": error, "magic_state_kept": _CULTIVATED_KEPT}
    if design.variant.t_attempt:
        return methods | {"magic_state_error": _UNFOLDED, "magic_state_kept": _UNFOLDED_KEPT}
    quality_method = distilled if design.variant.inline else _SINGLE_FAULTS
    return methods | dict.fromkeys(("magic_state_error", "magic_state_kept"), quality_method)


def methods_of(design: Design, options: Options, *, has_subroutines: bool) -> dict[str, str]:
    """For each figure of the estimate, how it was found. The first word says whether it was counted, fitted or so."""
    timeline, prepared = design.profile.timeline, design.variant.prepared
    methods = dict.fromkeys(_SCHEDULED, _COUNTED)
    methods |= {"distance": timeline.evidence, "logical_error": _error_method(design)}
    methods |= {"volume_lower_bound": _BOUND, "toffoli_count": "counted from the program"}
    if gates := timeline.architecture.gate_distances(timeline.zone.distance):
        proved = ", ".join(f"{distance.proved} for {name}" for name, distance in gates.items())
        methods["gate_distances"] = (
            "searched over the faults of each gate, or its Clifford proxy, and its round: the lightest error found. "
            f"An exhaustive search finds none of fewer than {proved}"
        )
    if timeline.placement.module_areas:
        methods["link_pairs"] = f"{_COUNTED}, in both branches of each decision"
        methods["link_time_s"] = f"{_COUNTED}: a layer resets its link qubits, and waits for the busiest link's pairs"
    if prepared.rotations:
        methods["synthesis_error"] = "counted: the precision of each rotation, in operator norm, times their number"
    if timeline.architecture.corrects == "X":
        methods["phase_flip_error"] = _PHASE_FLIPS
    methods |= _magic_methods(design)
    if has_subroutines:
        methods["subroutines"] = _SUBROUTINES
    if condensed := prepared.lowered.condensed:
        del methods["volume_lower_bound"]
        keys = [key for key in (*_SCHEDULED, "expected_runtime_s", "link_pairs", "link_time_s") if key in methods]
        is_counted = condensed.has_exact_counts and not (prepared.rotations or (condensed.is_rough and options.level))
        if not condensed.has_exact_counts:
            methods["toffoli_count"] = "extrapolated from the calls and passes that were read"
        methods |= {key: condensed.method for key in keys if key != "t_count" or not is_counted}
        if condensed.is_counts:
            methods["logical_error"] += "; for a representative program"
    if design.storage and (storage := design.variant.target.storage):
        group = design.storage.group
        methods["stored_qubits"] = _STORAGE[group.dimensions].format(*storage.fit(group).distances)
    if prepared.repeats:
        methods["synthesis_error"] = "counted: each rotation's precision, in half the diamond norm, times their number"
        methods["expected_runtime_s"] = f"{methods.get('expected_runtime_s', _COUNTED)}; {_FALLBACKS}"
    if design.lower_levels:
        for key in ("volume_lower_bound", "gate_distances"):
            methods.pop(key, None)
        methods |= dict.fromkeys(("physical_qubits", "runtime_s", "expected_runtime_s"), _LOWER_LEVELS)
        methods["distance"] = "constructed, as the product of the distances of the levels"
        methods["logical_error"] = f"{_LOWER_ERRORS}. The first is {methods['logical_error']}"
    if prepared.is_modelled:
        methods["t_count"] = f"{_FALLBACK}, without its ancilla's Clifford gates"
        methods["synthesis_error"] = "modelled: the precision of each rotation, in diamond norm, times their number"
        for key in ("rounds", "runtime_s"):
            methods[key] = f"modelled: with as many T gates in place of the rotations, {methods[key]}"
    return methods


def notices_of(design: Design, options: Options) -> list[str]:
    profile, target = design.profile, design.variant.target
    timeline, model = profile.timeline, target.error_model
    notices = []
    if profile.distance == 1:
        notices.append("The circuit distance is 1: a single fault can change an output unseen.")
    if not model:
        notices.append(f"Target '{target.name}' has no calibration, so its logical error is not estimated.")
    elif model.p_over_threshold(profile.rounds) >= 1:
        notices.append("The noise is above the fitted threshold, so a larger distance makes the error worse.")
    if options.distance and options.distance < design.variant.least_distance:
        notices.append(f"Cultivation needs blocks of distance {design.variant.least_distance}, so the code has that.")
    if profile.counts.t_count:
        notices += timeline.architecture.t_notices()
    if catalysed := design.variant.prepared.catalysed:
        notices.append(f"Each of the {catalysed:,} T gates outside Toffolis takes a CCZ state, by catalysis.")
    if design.variant.t_attempt:
        notices.append(_UNBIASED_GATE)
    if profile.counts.encoded:
        notices.append(_CLIFFORD_PROXIES)
    if design.lower_levels:
        notices.append("Rounds, blocks and moves are those of the top level. Only one level has a circuit.")
    if profile.distance < design.distance:
        notices.append(
            f"A CCZ has several qubits in one block, which lowers the circuit distance to {profile.distance}."
        )
    network = timeline.schedule.options.network
    used = len(timeline.placement.module_areas) or 1
    if network and network.count and used < network.count:
        notices.append(f"The program fills only {plural(used, 'block')}, so the other modules stay empty.")
    if network and design.source:
        notices.append("Factories are counted outside the modules, and their states reach each module without a link.")
    return notices
