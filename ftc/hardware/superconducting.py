"""The preset for superconducting qubits on a fixed grid."""

from dataclasses import replace

from ftc.hardware.machine import GateParameters, Machine, Probability
from ftc.hardware.noise import Noise


class SuperconductingParameters(GateParameters):
    """The parameters of fixed qubits. `idle_error` is the error of waiting through one tick."""

    idle_error: Probability

    def noise(self) -> Noise:
        return replace(super().noise(), idle=self.idle_error, idle_in_readout=self.idle_error)


_QDK = "Microsoft QDK, qdk.qre.models.GateBased, at the figures of arXiv:2211.07629"

SUPERCONDUCTING = Machine.cited(
    "superconducting qubits",
    SuperconductingParameters,
    reaction_us=(10.0, "Gidney, arXiv:2505.15917, and Gidney and Ekera, arXiv:1905.09749"),
    one_qubit_us=(0.05, _QDK),
    two_qubit_us=(0.05, _QDK),
    reset_us=(0.05, "assumed equal to a gate, which gives the 350 ns round of qdk.qre"),
    measurement_us=(0.1, _QDK),
    one_qubit_error=(1e-3, _QDK),
    two_qubit_error=(1e-3, _QDK),
    reset_error=(1e-3, "assumed equal to a measurement's"),
    measurement_error=(1e-3, _QDK),
    idle_error=(1e-3, f"that of the identity gate in {_QDK}"),
)
