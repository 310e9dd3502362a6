"""The parity code, on a fixed grid of noise-biased qubits."""

from ftc.architectures.parity.planner.rewriting import rewrite
from ftc.architectures.parity.planner.selection import OFFERS, choose_layout
from ftc.architectures.parity.steps.columns import columns_of
from ftc.hardware.cats import CAT_QUBITS
from ftc.planner.architecture import Architecture
from ftc.targets.target import Calibrating, Growth, Target


def _build(target: Target, distance: int) -> list[Architecture]:
    columns = columns_of(distance)
    architecture = Architecture(
        code=columns.code,
        auxiliary=columns.code,
        distance=distance,
        evidence="constructed, against X errors only: the length of every line, column and deformation",
        machine=target.machine,
        gadgets=OFFERS,
        select=choose_layout,
        idle={columns.code: columns.steps.idle},
        steps=(),
        grid=target.grid,
        rewrite=rewrite,
        faults="X",
    )
    return [architecture]


PARITY = Target(
    name="parity",
    summary="parity code, deformation and teleportation",
    machine=CAT_QUBITS,
    distances=range(3, 50),
    # Cultivation needs gates that break the bias.
    magic=("inject", "distill"),
    calibrating=Calibrating("parity", (3, 4, 5), ("biased:1e-3:1e9", "biased:4e-3:1e9")),
    growth=Growth(qubits=1, time=1),
    build=_build,
)
