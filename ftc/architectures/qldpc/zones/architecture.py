"""The architecture with qLDPC memory blocks and surface registers."""

from collections.abc import Mapping, Sequence
from functools import cache, cached_property

from ftc.architectures.qldpc.architecture import BaconShorArchitecture
from ftc.architectures.qldpc.measurements.product import Memory, ProductMeasurements
from ftc.architectures.qldpc.zones.allocation import Allocator
from ftc.architectures.qldpc.zones.instructions import MemoryInstructions, surface_instructions
from ftc.architectures.qldpc.zones.operations import Operations
from ftc.architectures.qldpc.zones.places import Places
from ftc.gadgets.gadget import Call, Offer
from ftc.gadgets.instruction import CodeFamily, Instruction
from ftc.gadgets.software import BIT_OFFERS
from ftc.logical.lifetimes import used_qubits
from ftc.logical.program import Program
from ftc.logical.statements import Op, operations
from ftc.physical.cultivation import Scheme
from ftc.planner.architecture import Architecture, Growth, PlanOptions
from ftc.planner.layout import pinned_blocks
from ftc.planner.plan import Block, Choice, Plan, candidates, scratch_for
from ftc.resources.exposure import idle_kind

# The gadgets that mean the same with Bacon-Shor teleportation, so that pinning one leaves the choice open.
COMMON_OFFERS = (
    Offer("frame", ("x", "y", "z"), "Pauli gates are tracked in software"),
    Offer("round", ("idle",), "one syndrome round"),
    Offer("discard", ("discard",), "a block that is no longer needed stops its rounds"),
    Offer("barrier", ("barrier",), "orders the operations on its qubits' blocks"),
    *BIT_OFFERS,
)
# With registers, about this part of a program's gates take a product measurement. It only steers the search.
_MEASURED_SHARE = 0.4


@cache
def _memory_instructions(member: BaconShorArchitecture) -> MemoryInstructions:
    return MemoryInstructions(lambda d: member.code.idle.steps(d)[0], member.memory_fit, member.planning_distance)


class ZonedArchitecture(Architecture):
    """The codes of a `member` as memory, which a `method` of measurement joins to at most so many `registers`.

    The design's distance is that of the surface blocks and of each measurement. The memory's may be larger.
    """

    growth = Growth(qubits=2, time=1)

    def __init__(self, member: BaconShorArchitecture, method: type[ProductMeasurements], registers: int) -> None:
        self._member = member
        self._method = method
        self.registers = registers

    @cached_property
    def distances(self) -> Sequence[int]:
        return [distance for distance in self._member.distances if distance >= 3]

    @property
    def planning_distance(self) -> int:
        return max(3, self._member.planning_distance)

    @property
    def evidence(self) -> str:
        return f"{self._member.evidence}; {self._method.evidence}"

    @property
    def code(self) -> CodeFamily:
        return _memory_instructions(self._member).code

    @property
    def auxiliary(self) -> CodeFamily:
        return surface_instructions().code

    @property
    def offers(self) -> Sequence[Offer]:
        return (self._method.offer, *COMMON_OFFERS)

    @cached_property
    def native(self) -> frozenset[str]:
        return super().native | {"prepare", "t", "tdg"}

    def rewrite(self, op: Op) -> list[Op] | None:
        """Only X and Z are measured, so S gates turn each Y into an X."""
        if op.name not in ("measure", "reset") or "Y" not in op.paulis:
            return None
        turned = [(qubit,) for pauli, qubit in zip(op.paulis, op.qubits, strict=True) if pauli == "Y"]
        before, after = ([Op(name, qubits, where=op.where, when=op.when) for qubits in turned] for name in ("sdg", "s"))
        return [*(before if op.name == "measure" else ()), op._replace(paulis=op.paulis.replace("Y", "X")), *after]

    def cultivation(self, scheme: Scheme) -> Instruction:
        return surface_instructions().making(scheme)[0]

    def least_qubits(self, logical_qubits: int, distance: int) -> int:
        in_memory = self._member.least_qubits(max(0, logical_qubits - self.registers), distance)
        return in_memory + min(logical_qubits, self.registers) * (2 * distance**2 - 1)

    def likely_rounds(self, logical_qubits: int, gates: float, distance: int) -> Mapping[str, float]:
        rounds = gates * distance * (_MEASURED_SHARE if self.registers else 1)
        surface = idle_kind(surface_instructions().code.fit)
        # A surface block has 2 d^2 atoms, and a family of memories is fitted by the number of those that it equals.
        fit, in_memory = (
            self._member.memory_fit,
            self._member.least_qubits(logical_qubits, distance) / (2 * distance**2),
        )
        return {
            idle_kind(fit): rounds * (logical_qubits if fit.distance else in_memory),
            surface: rounds * (self.registers + 2),
        }

    def _memory_at(self, distance: int) -> Memory:
        addressing = self._member.gadgets.steps.at(distance).addressing
        return Memory(addressing, distance, self._member.memory_fit.distance or distance)

    def plan(self, program: Program, options: PlanOptions) -> Plan:
        pinned = [op for op in operations(program.body) if op.gadget and candidates(op, self.offers)]
        used = set(used_qubits(program))
        pins = [
            pin._replace(qubits=tuple(q for q in pin.qubits if q in used))
            for pin in pinned_blocks(program, self.code, options)
        ]
        surface = surface_instructions()
        measurements = self._method(self._memory_at, self.code, surface.code)
        places = Places((self.code, surface.code, measurements.ancillas), self.registers, [p for p in pins if p.qubits])
        resident = {*places.reserved, *(q for op in pinned if op.gadget == self._method.offer.name for q in op.qubits)}
        recorder = Operations(_memory_instructions(self._member), measurements, places, scratch_for(program), options)
        sections = Allocator(recorder, places, resident).plan(program.body)
        if self.registers and not any(block.code is self.code for block in places.blocks):
            # So few qubits live at once that this would be a surface code machine under another code's name.
            return zoned_architecture(self._member, self._method, 0).plan(program, options)
        loads = [Call(measurements.ancillas.load, (block,)) for block in places.ancilla_blocks.values()]
        opening = tuple(
            Choice(Op("load", ()), "transversal_reset", "every branch has these atoms", (c,)) for c in loads
        )
        if opening:
            first = sections[0]
            sections = (opening + first, *sections[1:]) if isinstance(first, tuple) else (opening, *sections)
        return Plan(
            sections,
            dict(enumerate(places.blocks)),
            self.code,
            auxiliaries=(Block("auxiliary", surface.code),),
            travelling=(*surface.gates.values(), surface.cx_and_measure, *measurements.instructions.values()),
        )


zoned_architecture = cache(ZonedArchitecture)
