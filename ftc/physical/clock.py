"""The phases of a layer: gates between blocks and their moves, then one syndrome round with gates in its middle."""

from ftc.physical.step import Phase

FRAME = Phase(-3, "frame")
LINK_RESET = Phase(-2, "link reset")
LINK = Phase(-1, "link")
ASIDE = Phase(0, "step aside")
TRAVEL = Phase(1, "travel")
GATE = Phase(2, "gate")
RETURN = Phase(10_000, "return")
BACK = Phase(10_001, "step back")
RESET = Phase(10_002, "reset")
MAGIC = Phase(10_003, "magic")
TURN = Phase(10_004, "turn")


def onward(stop: int) -> Phase:
    """Visitors go on to a further partner, which they meet in `gate_at(stop)`."""
    return Phase(GATE.order + 2 * stop - 1, f"stop {stop + 1}, move")


def gate_at(stop: int) -> Phase:
    return Phase(GATE.order + 2 * stop, "gate", stop + 1) if stop else GATE


def entangle(layer: int) -> Phase:
    return Phase(20_000 + 10 * layer, "entangle", layer)


def approach(layer: int) -> Phase:
    return Phase(entangle(layer).order - 1, f"approach {layer}, move")


FOLD = Phase(entangle(2).order + 1, "fold")
FOLDED = Phase(entangle(2).order + 2, "folded gate")
UNFOLD = Phase(entangle(2).order + 3, "unfold")
REFLECT = Phase(entangle(2).order + 4, "reflect")
LATE_TURN = Phase(10**9 - 1, "late turn")
HOME = Phase(10**9, "home")
VERIFY = Phase(HOME.order + 10**6, "verify")
LAST_HOME = Phase(2 * 10**9 - 1, "last home")
MEASURE = Phase(2 * 10**9, "measure")
# The phases that reset or measure, which some noise models make worse for the qubits that wait.
READOUTS = frozenset([RESET, VERIFY, MEASURE])


def after_checks(number: int, name: str) -> Phase:
    """A phase between the gates of the blocks' checks and their measurement, in which a deformed code adds its own."""
    return Phase(HOME.order + number, name)


def couple(layer: int) -> Phase:
    """A layer of gates between verified ancillas and the data."""
    return Phase(VERIFY.order + 2 * layer, "couple", layer)


def approach_data(layer: int) -> Phase:
    return Phase(couple(layer).order - 1, f"approach data {layer}, move")
