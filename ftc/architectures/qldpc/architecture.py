"""Architectures whose blocks hold several logical qubits, each reached through an auxiliary Bacon-Shor block."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from functools import cached_property

from ftc.architectures.qldpc.codes.addressing import Addressing
from ftc.architectures.qldpc.codes.css import CssCode
from ftc.architectures.qldpc.codes.lacross import lacross_addressing, shortest_length
from ftc.architectures.qldpc.codes.patterns import codewords
from ftc.architectures.qldpc.gadgets.gadgets import BaconShorGadgets
from ftc.architectures.qldpc.planner.selection import OFFERS, choose_slots
from ftc.gadgets.gadget import Offer
from ftc.gadgets.instruction import CodeFamily, CodeFit, Instruction
from ftc.logical.program import Program
from ftc.planner.architecture import Architecture, PlanOptions
from ftc.planner.plan import Plan


class BaconShorArchitecture(Architecture):
    """A family of CSS codes with one number of logical qubits, and the Bacon-Shor gadgets on it."""

    offers: Sequence[Offer] = OFFERS

    @abstractmethod
    def addressing(self, distance: int) -> Addressing:
        """The family's code at a distance, with the representatives of its logical operators."""

    @property
    @abstractmethod
    def memory_fit(self) -> CodeFit:
        """Its codes as the error model knows them, where they are a memory beside surface blocks."""

    @cached_property
    def gadgets(self) -> BaconShorGadgets:
        return BaconShorGadgets(self.addressing, self.planning_distance)

    @property
    def code(self) -> CodeFamily:
        return self.gadgets.code

    @property
    def auxiliary(self) -> CodeFamily:
        return self.gadgets.auxiliary

    @property
    def transversal_cx(self) -> Instruction | None:
        return self.gadgets.cx

    def spread(self, code: CodeFamily) -> float | None:
        return self.memory_fit.spread if code is self.code else None

    def plan(self, program: Program, options: PlanOptions) -> Plan:
        return choose_slots(program, self.gadgets, self.offers, options)


class LaCrossArchitecture(BaconShorArchitecture):
    """The La-cross codes of degree k, which hold k^2 logical qubits. A `length` selects a single one."""

    evidence = "constructed, as the classical code's distance, which a hypergraph product keeps in any order of checks"

    def __init__(self, degree: int, length: int | None = None) -> None:
        self._degree = degree
        self._fixed_length = length

    @cached_property
    def distances(self) -> Sequence[int]:
        return (codewords(self._fixed_length, self._degree)[0].bit_count(),) if self._fixed_length else range(3, 32)

    @property
    def memory_fit(self) -> CodeFit:
        # A lightest logical error is a codeword on one line. About half of the bits of each of the two are set.
        return CodeFit("La-cross code", spread=1 / 4)

    def _length(self, distance: int) -> int:
        return self._fixed_length or shortest_length(self._degree, distance)

    def addressing(self, distance: int) -> Addressing:
        return lacross_addressing(self._length(distance), self._degree)

    def exposed_qubits(self, code: CodeFamily, distance: int) -> float:
        """A block fails as often as it has data qubits, whatever its slots. The fits are for the degree 2."""
        if code is not self.code:
            return code.slots
        length = shortest_length(2, distance)
        return 4 * code.at(distance).num_data / (length**2 + (length - 2) ** 2)

    def least_qubits(self, logical_qubits: int, distance: int) -> int:
        """The qubits of the program's blocks, without building the code: data and ancillas fill a square."""
        blocks = -(-logical_qubits // self._degree**2)
        return blocks * (2 * self._length(distance) - self._degree) ** 2


class CssArchitecture(BaconShorArchitecture):
    """One CSS code, which `find` builds on first use. Smaller auxiliary blocks give distances down to `least`."""

    def __init__(self, find: Callable[[], CssCode], least: int | None = None) -> None:
        self._find = find
        self._least = least

    @cached_property
    def css_code(self) -> CssCode:
        return self._find()

    @cached_property
    def distances(self) -> Sequence[int]:
        largest = self.css_code.circuit_distance.found
        return range(self._least or largest, largest + 1)

    @property
    def planning_distance(self) -> int:
        """At 3 an auxiliary block is so small that the planner would take more of them than pay at other distances."""
        return max(self.distances[0], min(5, self.distances[-1]))

    @property
    def evidence(self) -> str:
        return str(self.css_code.circuit_distance)

    @cached_property
    def memory_fit(self) -> CodeFit:
        return CodeFit(str(self.css_code.code), self.css_code.circuit_distance.found, spread=1 / 2)

    def addressing(self, distance: int) -> Addressing:
        return self.css_code.addressing(distance)

    def least_qubits(self, logical_qubits: int, distance: int) -> int:
        code = self.css_code.code
        return -(-logical_qubits // len(code.logical_x)) * len(code.sites)
