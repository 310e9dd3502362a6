"""The preset for neutral atoms in optical tweezers."""

import math
from dataclasses import replace
from typing import Annotated

from pydantic import Field

from ftc.hardware.machine import GateParameters, Machine, Positive, Probability
from ftc.hardware.noise import Noise


class AtomParameters(GateParameters):
    """The parameters of atoms that are moved by tweezers, and decay while they wait."""

    site_pitch_um: Positive
    acceleration_m_s2: Positive
    handoff_us: Annotated[float, Field(ge=0, lt=1e12)]
    coherence_s: Annotated[float, Field(gt=0, allow_inf_nan=False)]
    move_error: Probability

    def move_us(self, sites: float) -> float:
        """The time to pick an atom up, accelerate it for half of the way, brake for the other half, and put it down."""
        return 2 * self.handoff_us + 2e3 * math.sqrt(sites * self.site_pitch_um / self.acceleration_m_s2)

    def noise(self) -> Noise:
        return replace(super().noise(), move=self.move_error, coherence_us=self.coherence_s * 1e6)


_QDK = "Microsoft QDK, qdk.qre.models.NeutralAtom (a projection)"
_ZHOU = "Zhou et al., arXiv:2505.15907"

MOVABLE_ATOMS = Machine.cited(
    "movable atoms",
    AtomParameters,
    reaction_us=(500.0, "assumed as slow as the imaging of Bluvstein et al., Nature 626, 58 (2024)"),
    one_qubit_us=(1.0, _QDK),
    two_qubit_us=(0.5, _QDK),
    measurement_us=(500.0, "Bluvstein et al., Nature 626, 58 (2024): mid-circuit imaging"),
    reset_us=(500.0, f"assumed as slow as imaging, which gives the 1 ms round of {_ZHOU}"),
    site_pitch_um=(6.0, f"half the 12 um between data qubits in {_QDK}"),
    acceleration_m_s2=(5500.0, f"{_ZHOU}, whose Eq. 1 gives the move time"),
    handoff_us=(15.0, "assumed"),
    coherence_s=(10.0, "assumed by Viszlai et al., arXiv:2311.16980; Manetsch et al., arXiv:2403.12021, measure 12.6"),
    one_qubit_error=(1e-4, _QDK),
    two_qubit_error=(1e-3, _QDK),
    measurement_error=(1e-3, "assumed equal to the two-qubit error"),
    reset_error=(1e-3, "assumed equal to the two-qubit error"),
    move_error=(1e-4, "assumed equal to the one-qubit error"),
)
