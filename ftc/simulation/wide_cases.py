"""The circuits that calibrate bands of a classical code, and their rivals, at the distances that programs need."""

from collections.abc import Iterator, Sequence
from itertools import cycle

from ftc.frontend.loading import load
from ftc.simulation.cases import Case
from ftc.targets.target import Target

_START = "qubit q[10]; bit c[10], m[6]; idle q"
# Once a line has been measured in X, the band needs one more unit of distance.
_CUT = "qubit cut; bit random; idle cut; measure cut in X -> random; barrier"
_WAITING = "repeat 20 { idle q }; measure q -> c"
_PRODUCTS = "for i in 0..4 { measure Z(q[i], q[2 * i + 3]) -> m[i] }; measure q -> c"
_PROGRAMS = {
    "wide memory": f"{_START}; {_WAITING}",
    "wide memory after a measurement in X": f"{_START}; {_CUT}; {_WAITING}",
    "wide products": f"{_START}; {_PRODUCTS}",
    "wide products after a measurement in X": f"{_START}; {_CUT}; {_PRODUCTS}",
    "hadamards": "qubit q; bit c; for i in 0..4 { h q; barrier }; measure q -> c",
    "cnots": "qubit q[4]; bit c[4]; idle q; for i in 0..6 { cx q[i % 4], q[(i + 1) % 4] }; measure q -> c",
}
# From this distance, circuits fail too seldom to sample at the hardware's own noise.
_RARELY_FAILING = 9
_SCALED = ("scaled:1.6", "scaled:1.8")
# A memory of so many rounds for each unit of distance fails as often in each as a long program does.
_LONG_RUN = 15
_LONG_RUN_NOISE = "scaled:1.3"


def wide_cases(target: Target, distances: Sequence[int]) -> Iterator[Case]:
    """Each program on each architecture, by turns at the hardware's setting and at the one that budgets start from."""
    setting = target.machine.setting
    if not (distances and target.architectures[0].corrects == "X"):
        return
    rivals = [each.architectures[0] for each in target.rivals(load(_START))]
    settings = cycle((None, setting.first, setting.first) if setting else (None,))
    for distance in distances:
        for architecture, scaled in zip((target.architectures[0], *rivals), _SCALED, strict=False):
            noise = "hardware" if distance < _RARELY_FAILING else scaled
            for name, source in _PROGRAMS.items():
                label = f"{name}, on repetition codes" if architecture in rivals else name
                yield Case(label, source, 0, distance, noise, architecture, next(settings))
        next(settings)
        long_run = f"{_START}; repeat {_LONG_RUN * distance} {{ idle q }}; measure q -> c"
        for architecture, label in zip((target.architectures[0], *rivals), ("", ", on repetition codes"), strict=False):
            noise = "hardware" if distance < _RARELY_FAILING else _LONG_RUN_NOISE
            yield Case(
                f"long wide memory{label}", long_run, 0, distance, noise, architecture, setting and setting.first
            )
