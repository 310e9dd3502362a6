"""Choosing a decoder that is valid for a circuit's errors."""

from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from importlib import import_module
from importlib.util import find_spec
from typing import Any, NamedTuple

import numpy as np
import sinter
import stim
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from ftc.errors import FtcError, suggest
from ftc.formats.schedule import Schedule
from ftc.hardware.noise import flips_only
from ftc.simulation.edges import damped, error_parts, indices_of
from ftc.simulation.observable_matching import ObservableMatching
from ftc.simulation.open_gates import block_ranges, is_matchable
from ftc.simulation.packed_bposd import Bytes, merge_by_syndrome

CORRELATED = "pymatching-correlated"
PER_OBSERVABLE = "observable-matching"
RELAY = "relay-bp"
LOOKUP_RELAY = "lookup-relay-bp"
_LDPC_CODES = ("La-cross code", "bivariate bicycle code", "CSS code", "parity code", "repetition code")
_DENSE_CODES = ("concatenated code", "Reed-Solomon code")
_SPLIT = ("split-tesseract", "split-bposd")
MATCHING = {"pymatching", CORRELATED, "fusion_blossom"}
# Each name's module, the class in it, and the class's arguments.
_LIBRARIES: dict[str, tuple[str, str, dict[str, Any]]] = {
    "packed-bposd": ("ftc.simulation.packed_bposd", "PackedBposd", {}),
    "split-bposd": ("ftc.simulation.packed_bposd", "PackedBposd", {}),
    "split-tesseract": ("tesseract_decoder", "TesseractSinterDecoder", {"det_beam": 15, "pqlimit": 50_000}),
    "bposd": ("stimbposd", "SinterDecoder_BPOSD", {"osd_order": 10}),
    "bplsd": ("stimbposd", "SinterDecoder_BPLSD", {}),
    "tesseract": ("tesseract_decoder", "TesseractSinterDecoder", {}),
}


class Decoding(NamedTuple):
    """A decoder, with its name and the detector error model that it decodes."""

    name: str
    decoder: sinter.Decoder
    model: stim.DetectorErrorModel

    @property
    def decodes_shots_apart(self) -> bool:
        """Whether a shot has the same answer in any batch. Relay-BP's shots share their iterations."""
        return not self.name.endswith(RELAY)

    def compiled(self) -> Callable[[Bytes], Bytes]:
        """A function from bit-packed detection events to bit-packed flips of the observables."""
        try:
            compiled = self.decoder.compile_decoder_for_dem(dem=self.model)
        except NotImplementedError:
            # An older kind of sinter decoder works through files.
            return lambda events: sinter.predict_observables_bit_packed(
                dem=self.model, dets_bit_packed=events, decoder=self.name, custom_decoders={self.name: self.decoder}
            )
        except ImportError as error:
            raise FtcError(f"decoder '{self.name}' is not installed", str(error).splitlines()[-1]) from None
        return lambda events: compiled.decode_shots_bit_packed(bit_packed_detection_event_data=events)


def _decomposed(circuit: stim.Circuit) -> stim.DetectorErrorModel | None:
    with suppress(ValueError):
        return circuit.detector_error_model(decompose_errors=True, approximate_disjoint_errors=True)
    return None


def _only_detected(model: stim.DetectorErrorModel) -> stim.DetectorErrorModel:
    """The model without errors that flip no detector, of which Tesseract would warn on the standard output."""
    lines = [line for line in str(model).splitlines() if " D" in line or not line.lstrip().startswith("error")]
    last_observable = [f"logical_observable L{model.num_observables - 1}"] if model.num_observables else []
    return stim.DetectorErrorModel("\n".join(lines + last_observable))


def _is_graphlike(model: stim.DetectorErrorModel) -> bool:
    """Whether each fault is at most one edge in each connected component of the matching graph.

    stim may also decompose a fault into several edges of one component. Matching then counts several faults, and loses
    distance.
    """
    errors = [[indices_of("D", part) for part in parts] for _, parts in error_parts(model)]
    edges = np.array([part for parts in errors for part in parts if len(part) == 2], dtype=np.intp).reshape(-1, 2)
    size = model.num_detectors
    graph_of = connected_components(coo_array((np.ones(len(edges)), edges.T), (size, size)), directed=False)[1].tolist()
    for parts in errors:
        if len(parts) > 1:
            fired = Counter(graph_of[detector] for part in parts for detector in part)
            if not all(parts) or max(fired.values()) > 2:
                return False
    return True


def _imported(module: str, attribute: str, remedy: str) -> Any:
    try:
        return getattr(import_module(module), attribute)
    except (ImportError, AttributeError, ValueError, TypeError) as error:
        raise FtcError(f"cannot load the decoder {module}:{attribute}: {error}", remedy) from None


def _named(name: str) -> Any:
    """The decoder that a `--decoder` value names."""
    if name in _LIBRARIES:
        module, attribute, arguments = _LIBRARIES[name]
        return _imported(module, attribute, f"Install it: pip install {module.replace('_', '-')}")(**arguments)
    if name in sinter.BUILT_IN_DECODERS:
        return sinter.BUILT_IN_DECODERS[name]
    if ":" in name:
        module, _, attribute = name.partition(":")
        remedy = "Write module:name, for a sinter decoder or a class that needs no arguments."
        found = _imported(module, attribute, remedy)
        try:
            return found() if callable(found) else found
        except TypeError as error:
            raise FtcError(f"cannot make the decoder {name}: {error}", remedy) from None
    known = ["auto", PER_OBSERVABLE, RELAY, LOOKUP_RELAY, *_LIBRARIES, *sinter.BUILT_IN_DECODERS]
    raise FtcError(f"there is no decoder '{name}'", suggest(name, known, f"Choose {', '.join(known)} or module:name."))


def _name_of(wanted: str | sinter.Decoder) -> str:
    return wanted if isinstance(wanted, str) else f"{type(wanted).__module__}:{type(wanted).__qualname__}"


def _relay(name: str, circuit: stim.Circuit) -> Decoding:
    """Relay-BP builds its own, smaller error model, so stim's has only the numbers of detectors and observables."""
    # numba takes most of a second to import.
    from ftc.simulation.lookup import SingleFaultsFirst
    from ftc.simulation.relay.decoder import RelayBp

    counts = {"detector D": circuit.num_detectors, "logical_observable L": circuit.num_observables}
    model = stim.DetectorErrorModel("\n".join(f"{head}{count - 1}" for head, count in counts.items() if count))
    relay = RelayBp(circuit)
    return Decoding(name, SingleFaultsFirst(circuit, relay) if name == LOOKUP_RELAY else relay, model)


def choose_decoder(
    wanted: str | sinter.Decoder,
    circuit: stim.Circuit,
    blocks: Sequence[range],
    matchable: bool = False,
    distance: int = 0,
) -> Decoding:
    """Build the `wanted` decoder or, for "auto", the first valid one of matching, observable matching and BP-OSD.

    `blocks` are the qubit ranges of the surface-code blocks, and empty if there are other codes. A `matchable` circuit
    is known to be graphlike. Given its `distance`, the correlations of a small code are damped.
    """
    name = _name_of(wanted)
    if name in (RELAY, LOOKUP_RELAY):
        return _relay(name, circuit)
    if name in _SPLIT:
        split = stim.Circuit(flips_only(str(circuit), "XZ"))
        return Decoding(
            name, _named(name), _only_detected(split.detector_error_model(approximate_disjoint_errors=True))
        )
    graphs = None if name in (PER_OBSERVABLE, *_LIBRARIES) else _decomposed(circuit)
    if graphs is not None and (name == CORRELATED or (name == "auto" and (matchable or _is_graphlike(graphs)))):
        return Decoding(CORRELATED, _named(CORRELATED), damped(graphs, distance) if distance else graphs)
    model = graphs or circuit.detector_error_model(approximate_disjoint_errors=True)
    if name in ("auto", PER_OBSERVABLE):
        with suppress(ValueError):
            if blocks:
                return Decoding(PER_OBSERVABLE, ObservableMatching(circuit, blocks), model)
        if name == "auto":
            return choose_decoder("packed-bposd", circuit, blocks)
    if name == PER_OBSERVABLE or (name in MATCHING and graphs is None):
        raise FtcError(f"this circuit's errors do not form a graph, which '{name}' needs", "Use --decoder auto.")
    if name in ("bposd", "bplsd"):
        model = merge_by_syndrome(model)
    if name == "tesseract":
        model = _only_detected(model)
    decoder = _named(name) if isinstance(wanted, str) else wanted
    if not hasattr(decoder, "compile_decoder_for_dem"):
        raise FtcError(f"'{name}' is not a sinter decoder", "Give a sinter.Decoder.")
    return Decoding(name, decoder, model)


def decoder_name(wanted: str | sinter.Decoder, schedule: Schedule) -> str:
    """The name of a decoder. For "auto", codes whose faults fire many detectors are decoded with X and Z apart."""
    if wanted == "auto" and any(name.endswith(_DENSE_CODES) for name in schedule.codes):
        return LOOKUP_RELAY
    if wanted == "auto" and any(name.endswith("color code") for name in schedule.codes):
        return "split-tesseract" if find_spec("tesseract_decoder") else "split-bposd"
    if wanted == "auto" and any(code in name for name in schedule.codes for code in _LDPC_CODES):
        return RELAY
    if isinstance(wanted, str) and wanted not in ("auto", PER_OBSERVABLE, RELAY, LOOKUP_RELAY):
        # A name that is wrong is refused before any sampling.
        _named(wanted)
    return _name_of(wanted)


def decoder_for(wanted: str | sinter.Decoder, circuit: stim.Circuit, schedule: Schedule) -> Decoding:
    """`choose_decoder` for a schedule."""
    wanted = decoder_name(wanted, schedule) if wanted == "auto" else wanted
    return choose_decoder(wanted, circuit, block_ranges(schedule), is_matchable(schedule), schedule.distance)
