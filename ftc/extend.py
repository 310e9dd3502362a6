"""What a package needs to add an architecture to ftc. docs/extending.md explains it, with examples/plugin.

The package makes a `Target`, and names it in the entry point group `ftc.architectures`. The names in `__all__` are
public, like those of `ftc`.
"""

from ftc.codes.code import Check, Code, Pauli
from ftc.gadgets.transversal.injection import InjectionPattern
from ftc.gadgets.transversal.steps import CliffordSteps
from ftc.hardware.atoms import MOVABLE_ATOMS
from ftc.physical.choreography import Choreography
from ftc.physical.rounds import syndrome_round
from ftc.physical.step import Gate
from ftc.targets.target import Target
from ftc.targets.transversal import TransversalArchitecture

__all__ = [
    "MOVABLE_ATOMS",
    "Check",
    "Choreography",
    "CliffordSteps",
    "Code",
    "Gate",
    "InjectionPattern",
    "Pauli",
    "Target",
    "TransversalArchitecture",
    "syndrome_round",
]
