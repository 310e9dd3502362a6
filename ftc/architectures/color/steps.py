"""The Clifford steps of a colour block, all transversal, and the injection of a magic state at its corner."""

from ftc.architectures.color.cat_states import cat_round
from ftc.architectures.color.code import ColorCode
from ftc.gadgets.transversal.injection import InjectionPattern
from ftc.gadgets.transversal.steps import CliffordSteps

# Faces within so many lattice steps of the corner are post-selected.
_POSTSELECTED_STEPS = 4


class ColorSteps(CliffordSteps):
    """The steps of a colour block, whose rounds use flagged cat states."""

    def __init__(self, color: ColorCode) -> None:
        super().__init__(color.code, cat_round(color.code, color.cats))
        self._color = color
        self.gates = {
            "h": self.on_each("h", "H"),
            "s": self.on_each("s", "S"),
            "sdg": self.on_each("sdg", "S_DAG"),
            "cx": self.cx,
        }

    def injection_pattern(self) -> InjectionPattern:
        """Injection at a corner: the half of the patch with a logical X starts in |+>, and the rest in |0>."""
        points = self._color.points
        near = (cat for cat in self._color.cats if min(sum(points[q]) for q in cat.data) < _POSTSELECTED_STEPS)
        plus = tuple(qubit for qubit, (i, j) in enumerate(points) if i >= j)
        return InjectionPattern(0, plus, frozenset(ancilla for cat in near for ancilla in cat.ancillas))
