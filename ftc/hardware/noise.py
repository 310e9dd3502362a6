"""Noise models: which stim channel follows each operation, and which falls on a qubit that waits."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, replace

from ftc.errors import FtcError
from ftc.hardware.gates import CCZ, LINK, MEASUREMENTS, RESETS, T_GATES_ABOUT_Z, TWO_QUBIT_GATES

_FORMS = "none, hardware, scaled:F, uniform:P, si1000:P, biased:P:ETA or linked:P:RATIO"
_NUMBERS = {"none": 0, "scaled": 1, "uniform": 1, "si1000": 1, "biased": 2, "linked": 2}


def _number(value: float) -> str:
    return f"{value:.6g}"


@dataclass(frozen=True)
class Noise:
    """A circuit-level noise model: the error probability of each kind of operation.

    Errors are depolarising, unless `bias` makes X errors that many times likelier than all others together. After a
    two-qubit gate, `pair_shares` then divides the X errors between the second qubit, the first, and both. With
    `has_unbiased_t`, a T gate about Z depolarises all the same.
    """

    name: str
    one_qubit: float = 0.0
    two_qubit: float = 0.0
    reset: float = 0.0
    measurement: float = 0.0
    move: float = 0.0
    idle: float = 0.0
    idle_in_readout: float = 0.0
    coherence_us: float = math.inf
    bias: float | None = None
    pair_shares: tuple[float, float, float] = (1 / 3, 1 / 3, 1 / 3)
    link: float = 0.0
    has_unbiased_t: bool = False

    @property
    def is_silent(self) -> bool:
        return self == Noise(self.name)

    def worst(self, longest_us: float) -> float:
        """The largest error of any one operation, or of waiting for the longest of them."""
        waiting = self._with_decay(max(self.idle, self.idle_in_readout), longest_us)
        return max(self.one_qubit, self.two_qubit, self.reset, self.measurement, self.move, waiting)

    def phase_flip(self, p: float) -> float:
        """An upper bound on the part of an error of probability `p` that has a Z or a Y in it."""
        return p if self.bias is None else p / (1 + self.bias)

    def channel(self, p: float, arity: int = 1) -> str | None:
        """The stim instruction for an error of this probability, without its targets."""
        if not p:
            return None
        if self.bias is None:
            return f"DEPOLARIZE{arity}({_number(p)})"
        rare = p / (1 + self.bias)
        common = p - rare
        cases = 4**arity - 2**arity
        # stim orders the cases IX, IY, IZ, XI, XX, ...
        x_only = {1: 1.0} if arity == 1 else dict(zip((1, 4, 5), self.pair_shares, strict=True))
        weights = (common * x_only[case] if case in x_only else rare / cases for case in range(1, 4**arity))
        return f"PAULI_CHANNEL_{arity}({','.join(map(_number, weights))})"

    def _flip(self, p: float, basis: str) -> float:
        """The probability of flipping a state in `basis`, which only the errors that anticommute with it do."""
        if self.bias is None:
            return p
        rare = p / (1 + self.bias)
        return rare if basis == "X" else p - rare / 2

    def _with_decay(self, p: float, duration_us: float) -> float:
        """The depolarising probability `p`, composed with the decoherence of `duration_us`."""
        decay = -0.75 * math.expm1(-duration_us / self.coherence_us)
        return p + decay - 4 / 3 * p * decay

    def gate(self, name: str, targets: str) -> str:
        """The stim lines of one noisy instruction."""
        if name in MEASUREMENTS:
            p = self._flip(self.measurement, MEASUREMENTS[name])
            return f"{name}({_number(p)}) {targets}\n" if p else f"{name} {targets}\n"
        if name == CCZ:
            # stim has no channel on three qubits, so each pair gets that of a two-qubit gate.
            pairs = re.sub(r"(\d+) (\d+) (\d+)", r"\1 \2 \2 \3 \1 \3", targets)
            return f"{name} {targets}\n{_line(self.channel(self.two_qubit, 2), pairs)}"
        if name in RESETS:
            p = self._flip(self.reset, RESETS[name])
            channel = f"{'Z' if RESETS[name] == 'X' else 'X'}_ERROR({_number(p)})" if p else None
        elif name in T_GATES_ABOUT_Z and self.has_unbiased_t:
            channel = replace(self, bias=None).channel(self.one_qubit)
        elif name == LINK:
            channel = self.channel(self.link, 2)
        else:
            channel = self.channel(self.two_qubit, 2) if name in TWO_QUBIT_GATES else self.channel(self.one_qubit)
        return f"{name} {targets}\n{_line(channel, targets)}"

    def after_move(self, targets: str, duration_us: float) -> str:
        return _line(self.channel(self._with_decay(self.move, duration_us)), targets)

    def decay(self, targets: str, duration_us: float) -> str:
        return _line(self.channel(self._with_decay(0.0, duration_us)), targets)

    def depolarising(self, targets: str, p: float) -> str:
        return _line(self.channel(min(p, 0.75)), targets)

    def wait(self, duration_us: float, in_readout: bool) -> float:
        return self._with_decay(self.idle_in_readout if in_readout else self.idle, duration_us)

    def waiting(self, targets: str, duration_us: float, names: Iterable[str]) -> str:
        """The noise on qubits that wait while the gates `names` act on others."""
        readout = any(name in MEASUREMENTS or name in RESETS for name in names)
        return _line(self.channel(self.wait(duration_us, readout)), targets)


def _line(channel: str | None, targets: str) -> str:
    return f"{channel} {targets}\n" if channel and targets else ""


def flips_only(text: str, bases: str) -> str:
    """Replace a circuit's depolarising noise with independent flips in these bases, at the same marginal rates."""

    def flips(match: re.Match[str]) -> str:
        p = float(match[2])
        targets = match[3]
        if match[1] == "1":
            return "\n".join(f"{basis}_ERROR({2 * p / 3}){targets}" for basis in bases)
        # stim orders the cases IX, IY, IZ, XI, XX, ...
        lines = []
        for basis in bases:
            cases = (0, 3, 4) if basis == "X" else (2, 11, 14)
            weights = ",".join(str(4 * p / 15 if case in cases else 0.0) for case in range(15))
            lines.append(f"PAULI_CHANNEL_2({weights}){targets}")
        return "\n".join(lines)

    return re.sub(r"DEPOLARIZE([12])\((.*?)\)(.*)", flips, text)


def uniform(p: float, name: str = "", bias: float | None = None) -> Noise:
    return Noise(name or f"uniform:{p:g}", p, p, p, p, p, p, p, bias=bias, link=p)


def si1000(p: float) -> Noise:
    """The superconducting-inspired model of Gidney, Newman, Fowler and Broughton (arXiv:2108.10457)."""
    idle = p / 10
    return Noise(f"si1000:{p:g}", idle, p, 2 * p, 5 * p, idle, idle, idle + 2 * p - 4 / 3 * idle * 2 * p, link=p)


def scaled(noise: Noise, factor: float) -> Noise:
    """Every error of a model, and its rate of decay, times a factor."""
    fields = ("one_qubit", "two_qubit", "reset", "measurement", "move", "idle", "idle_in_readout", "link")
    errors = {field: getattr(noise, field) * factor for field in fields}
    if not (factor > 0 and max(errors.values()) <= 0.5):
        raise FtcError(f"the hardware's noise cannot be scaled by {factor:g}", "Keep each error above 0 and up to 0.5.")
    return replace(noise, name=f"scaled:{factor:g}", coherence_us=noise.coherence_us / factor, **errors)


def times(text: str | None, factor: float) -> str:
    """The value of `--noise` for a model whose errors are a multiple of this one's.

    >>> times("biased:1e-3:100", 0.1), times(None, 0.5)
    ('biased:0.0001:100', 'scaled:0.5')
    """
    kind, *numbers = (text or "hardware").strip().lower().split(":")
    if not numbers:
        return f"scaled:{factor:g}"
    return ":".join([kind, f"{float(numbers[0]) * factor:g}", *numbers[1:]])


def follows_hardware(text: str | None) -> bool:
    """Whether an estimate with this value of `--noise` has the hardware's own model."""
    return text is None or text.strip().lower().partition(":")[0] in ("hardware", "none", "scaled")


def parse_noise(text: str | None, hardware: Noise) -> Noise:
    """Read the value of `--noise`.

    >>> parse_noise("uniform:1e-3", Noise("hardware")).two_qubit
    0.001
    """
    if text in (None, "hardware"):
        return hardware
    kind, *fields = str(text).strip().lower().split(":")
    try:
        numbers = [float(field) for field in fields]
    except ValueError:
        numbers = []
    if len(numbers) != len(fields) or _NUMBERS.get(kind) != len(fields):
        raise FtcError(f"'{text}' is not a noise model", f"Write {_FORMS}.")
    if kind == "none":
        return Noise("none")
    if kind == "scaled":
        return scaled(hardware, numbers[0])
    p = numbers[0]
    most = 0.1 if kind == "si1000" else 0.5
    if not 0 <= p <= most:
        raise FtcError(f"the noise strength in '{text}' is out of range", f"Give P from 0 to {most}.")
    if kind == "linked":
        if not 0 <= p * numbers[1] <= 0.5 or numbers[1] < 0:
            raise FtcError(f"the links' error in '{text}' is out of range", "Keep P times RATIO from 0 to 0.5.")
        return replace(uniform(p, f"linked:{p:g}:{numbers[1]:g}"), link=p * numbers[1])
    if kind != "biased":
        return uniform(p) if kind == "uniform" else si1000(p)
    if not numbers[1] > 0:
        raise FtcError(f"the bias in '{text}' is out of range", "Give ETA above 0.")
    return replace(uniform(p, f"biased:{p:g}:{numbers[1]:g}", numbers[1]), has_unbiased_t=hardware.has_unbiased_t)
