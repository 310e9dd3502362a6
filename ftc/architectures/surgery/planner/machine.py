"""Patches on their tiles, and the calls that prepare, merge, rotate and move them."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from ftc.architectures.surgery.instructions import Length, PatchInstructions, merge_instruction, patch_instructions
from ftc.architectures.surgery.planner.layouts import rotation_paths, side_towards
from ftc.architectures.surgery.planner.routing import Router
from ftc.architectures.surgery.planner.trees import Terminal, Tree
from ftc.architectures.surgery.steps.merge import Part
from ftc.architectures.surgery.tiles import edge_axis, other
from ftc.gadgets.gadget import Call, Scratch
from ftc.gadgets.instruction import Instruction
from ftc.hardware.moves import Tile
from ftc.logical.conditions import Parity
from ftc.planner.architecture import PlanOptions

_WIDEST_LAYOUT = 1 << 20


def block_number(tile: Tile) -> int:
    """The number by which calls name a tile's block. A port may lie at -1."""
    return tile[0] + 1 + _WIDEST_LAYOUT * (tile[1] + 1)


class _Shape(NamedTuple):
    """A merge's `tiles` in order, their `blocks`, each as a routing `part`, and those that are beside a junction."""

    tiles: tuple[Tile, ...]
    blocks: tuple[int, ...]
    parts: dict[Tile, Part]
    beside_junction: frozenset[Tile]


@lru_cache(1 << 12)
def _shape(tree: Tree) -> _Shape:
    joined = defaultdict(list)
    for a, b in tree.edges:
        joined[a].append(b)
        joined[b].append(a)
    tiles = tuple(sorted(joined))
    left, top = map(min, zip(*tiles, strict=True))
    parts = {}
    for tile in tiles:
        sides = sorted([side_towards(tile, beside) for beside in joined[tile]])
        parts[tile] = Part((tile[0] - left, tile[1] - top), tuple(sides))
    beside_junction = frozenset([tile for tile in tiles if len(joined[joined[tile][0]]) > 2])
    return _Shape(tiles, tuple(map(block_number, tiles)), parts, beside_junction)


class NoRouteError(Exception):
    """The patches in the way leave no route, or no room to rotate."""


@dataclass(eq=False, slots=True)
class Patch:
    """A patch on its tile. Its qubit's state is what it holds, with H applied if it `has_h`.

    Attributes:
        is_turned: Whether its X and Z edges have changed places.
        waiting: If it is not yet prepared, the basis in which its qubit will be. Until then it can face either way.
        since_preparation: The rounds since it was prepared, while it may need padding before it joins a junction.
        since_junction: The rounds since it left a junction, while it may need padding before it is measured.
    """

    tile: Tile
    is_turned: bool = False
    has_h: bool = False
    waiting: str | None = None
    since_preparation: int | None = None
    since_junction: int | None = None

    def copy(self) -> "Patch":
        return Patch(self.tile, self.is_turned, self.has_h, self.waiting, self.since_preparation, self.since_junction)

    def stored(self, pauli: str) -> str:
        """The patch's Pauli that stands for one of its qubit, but for a sign."""
        return other(pauli) if self.has_h and pauli != "Y" else pauli

    def terminal(self, pauli: str) -> Terminal:
        return self.tile, None if self.waiting else edge_axis(self.stored(pauli), self.is_turned)


# Paulis of the patches' qubits.
Product = Sequence[tuple[Patch, str]]


class Machine:
    """Records calls, and times each at the planning `distance`, so that routes can keep clear of busy tiles.

    A decision is known `reaction` rounds after its measurement. In a factory, a merge with a magic state is reduced.

    Attributes:
        scheme: Given if the router's ports cultivate their states.
        calls: Those of the gadget that is being planned.
        bit_times: The round from which each bit is known.
        is_conditional: Whether the gadget's operation is under an `if`, which is decided in round `not_before`.
        branch: The parity under which the next calls run.
    """

    def __init__(self, router: Router, scratch: Scratch, options: PlanOptions, reaction: int, is_factory: bool) -> None:
        self.scheme = options.cultivation.scheme if options.cultivation else None
        self._is_supplied = options.supply is not None
        self.router = router
        self.scratch = scratch
        self.distance = options.distance
        self.is_factory = is_factory
        self.reaction = reaction
        self._instructions = patch_instructions()
        self.calls: list[Call] = []
        self.bit_times: dict[int, int] = {}
        self.is_conditional = False
        self.not_before = 0
        self.branch: Parity | None = None
        self._is_guarded = True
        # What `free_at` held before the gadget's calls, so that they can be taken back.
        self._earlier: dict[Tile, int | None] = {}

    def end_gadget(self) -> tuple[Call, ...]:
        """Keep the gadget's calls, and return them."""
        calls = tuple(self.calls)
        self.calls.clear()
        self._earlier.clear()
        return calls

    def take_back(self) -> None:
        """Forget the gadget's calls."""
        self.router.take_back(self._earlier)
        self.end_gadget()

    @contextmanager
    def in_every_branch(self) -> Iterator[None]:
        """The calls within it run whatever is decided."""
        before = self.branch, self._is_guarded
        self.branch = None
        self._is_guarded = False
        try:
            yield
        finally:
            self.branch, self._is_guarded = before

    def instructions(self, patch: Patch) -> PatchInstructions:
        return self._instructions[patch.is_turned]

    def call(
        self,
        instruction: Instruction,
        tiles: Sequence[Tile],
        bits: tuple[int, ...] = (),
        control: Parity | None = None,
        *,
        decides: bool = False,
        is_late: bool = False,
        blocks: tuple[int, ...] = (),
    ) -> None:
        """Record a call, and reserve its tiles from when they and its bits are ready."""
        free_at = self.router.free_at
        start = self.not_before if self._is_guarded else 0
        for tile in tiles:
            time = free_at.get(tile)
            if instruction.operands or time is not None:
                self._earlier.setdefault(tile, time)
            if time and time > start:
                start = time
        for bit in (control.bits if control and not is_late else ()) + (self.branch.bits if self.branch else ()):
            if self.bit_times.get(bit, 0) > start:
                start = self.bit_times[bit]
        end = start + instruction.duration(self.distance) if instruction.takes_time else start
        # A barrier takes no tile into use.
        self.router.reserve(tiles if instruction.operands else free_at.keys() & tiles, end)
        for bit in bits:
            self.bit_times[bit] = end + self.reaction if decides else end
        blocks = blocks or tuple(map(block_number, tiles))
        self.calls.append(Call(instruction, blocks, bits, control, self._is_guarded, self.branch, decides, is_late))

    def pauli(self, product: Product, control: Parity | None = None, *, may_be_late: bool = False) -> None:
        """One that `may_be_late` ends its gadget, so the patches need not wait for its ancilla to be read."""
        is_late = may_be_late and self._is_certain
        for patch, pauli in product:
            instruction = self._instructions[patch.is_turned].code.pauli(patch.stored(pauli))
            self.call(instruction, (patch.tile,), (), control, is_late=is_late)

    def _correct_y_sign(self, patch: Patch, basis: str) -> None:
        """Under H a patch stores -Y."""
        if patch.has_h and basis == "Y":
            self.pauli([(patch, "Z")])

    def prepare(self, patch: Patch) -> None:
        if patch.waiting:
            self.call(self.instructions(patch).prepare(patch.stored(patch.waiting)), (patch.tile,))
            self._correct_y_sign(patch, patch.waiting)
            self._begin(patch)

    def make_t_state(self, patch: Patch, basis: str = "Z") -> None:
        """Make |T>, for a merge in `basis`. Outside a factory, only the ports are supplied with states."""
        made = self.instructions(patch)
        making: Sequence[Instruction]
        is_port = patch.tile in self.router.ports
        if not (self.scheme and is_port):
            making = [made.delivery] if self._is_supplied and (is_port or self.is_factory) else made.injection(basis)
        elif basis == "Z":
            making = [made.cultivation(self.scheme)]
        else:
            before_turning = self._instructions[not patch.is_turned]
            making = [before_turning.cultivation(self.scheme), before_turning.hadamard]
        for instruction in making:
            self.call(instruction, (patch.tile,))
        self._begin(patch)

    def _begin(self, patch: Patch) -> None:
        patch.waiting = None
        patch.since_preparation = 0

    @property
    def _is_certain(self) -> bool:
        """Whether the next call is sure to run. Only then do its rounds count as padding."""
        return not self.is_conditional and not self.branch

    def _count_round(self, patch: Patch) -> None:
        if self._is_certain and patch.since_preparation is not None:
            patch.since_preparation += 1
        if self._is_certain and patch.since_junction is not None:
            patch.since_junction += 1

    def _pad(self, patch: Patch, passed: int | None) -> None:
        if passed is not None:
            self.call(self.instructions(patch).padding(passed), (patch.tile,))

    def pad_for_readout(self, patch: Patch) -> None:
        """Pad a patch in every branch, so that a readout under an `if` need not wait for its decision to do so."""
        with self.in_every_branch():
            self._pad(patch, patch.since_junction)
        patch.since_junction = None

    def idle(self, patch: Patch) -> None:
        self.call(self.instructions(patch).code.idle, (patch.tile,))
        self._count_round(patch)

    def measure(self, patch: Patch, pauli: str, bit: int, *, decides: bool = False, is_across: bool = False) -> None:
        """Measure a patch. It needs no padding if that `is_across`: in another basis than its last merge's."""
        self.prepare(patch)
        if not is_across:
            self._pad(patch, patch.since_junction)
            if self._is_certain:
                patch.since_junction = None
        self._correct_y_sign(patch, pauli)
        self.call(self.instructions(patch).measure(patch.stored(pauli)), (patch.tile,), (bit,), decides=decides)

    def discard(self, patch: Patch) -> None:
        """End a patch in every branch."""
        with self.in_every_branch():
            self.call(self.instructions(patch).code.discard, (patch.tile,))

    def hadamard(self, patch: Patch) -> None:
        """The patch then faces the other way, so one that outlives an `if` must take it in every branch."""
        self.call(self.instructions(patch).hadamard, (patch.tile,))
        patch.is_turned = not patch.is_turned
        self._count_round(patch)

    def reframe(self, patch: Patch) -> None:
        """Exchange what the patch stores as X and as Z. The qubit keeps its state, and each Pauli its edge."""
        if not patch.waiting:
            self.hadamard(patch)
        patch.has_h = not patch.has_h

    def align(self, product: Product) -> str:
        """A merge has one basis. Returns it, after a round of H on the fewest patches."""
        stored = [patch.stored(pauli) for patch, pauli in product if not patch.waiting]
        basis = "X" if stored.count("X") > stored.count("Z") else "Z"
        for patch, pauli in product:
            if patch.stored(pauli) != basis:
                with self.in_every_branch():
                    self.reframe(patch)
        return basis

    def face(self, patch: Patch, tree: Tree, basis: str) -> None:
        """Turn a patch that holds nothing yet, so that it can join a merge."""
        patch.is_turned = _shape(tree).parts[patch.tile].sides[0] % 2 != edge_axis(basis, False)

    def merge(
        self,
        product: Product,
        tree: Tree,
        bits: Sequence[int],
        ending: Collection[Patch] = (),
        *,
        decides: bool = False,
    ) -> None:
        """Measure a product. `bits` take its value, and then the measurements of the patches that are `ending`."""
        basis = product[0][0].stored(product[0][1])
        shape = _shape(tree)
        parts = shape.parts.copy()
        for patch, pauli in product:
            if patch.waiting:
                self.face(patch, tree, basis)
                # A patch in the other basis is prepared in the merge's first round.
                if patch.waiting != other(pauli):
                    self.prepare(patch)
            place, sides = parts[patch.tile][:2]
            parts[patch.tile] = Part(place, sides, patch.is_turned, bool(patch.waiting), patch in ending)
        for patch, _ in product:
            is_beside_junction = patch.tile in shape.beside_junction
            if is_beside_junction:
                self._pad(patch, patch.since_preparation)
            if self._is_certain:
                patch.since_preparation = patch.since_junction = None
            patch.waiting = None
            if is_beside_junction:
                patch.since_junction = 0
        length = Length.REDUCED if decides and self.is_factory else Length.FULL
        instruction = merge_instruction(basis, tuple(parts.values()), length)
        self.call(instruction, shape.tiles, tuple(bits), decides=decides, blocks=shape.blocks)

    def move(self, patch: Patch, path: Sequence[Tile]) -> None:
        """Teleport a patch along `path` to its last tile, in one merge. A corner on the way turns the patch."""
        tree = Tree(tuple(zip([patch.tile, *path], path, strict=False)))
        pauli = "Z" if patch.terminal("Z")[1] == side_towards(patch.tile, path[0]) % 2 else "X"
        new = Patch(path[-1], has_h=patch.has_h, waiting=other(pauli))
        product_bit, old_patch_bit = self.scratch.bit(), self.scratch.bit()
        self.merge([(patch, pauli), (new, pauli)], tree, (product_bit, old_patch_bit), [patch])
        patch.tile = new.tile
        patch.is_turned = new.is_turned
        self.pauli([(patch, other(pauli))], Parity((product_bit,)))
        self.pauli([(patch, pauli)], Parity((old_patch_bit,)))

    def rotation_path(self, patch: Patch) -> tuple[Tile, Tile]:
        """The two tiles for rotating a patch that are free soonest."""
        free_at = self.router.free_at

        def cost(tiles: tuple[Tile, Tile]) -> tuple[int, int]:
            return max(free_at.get(tile, 0) for tile in tiles), sum(tile not in free_at for tile in tiles)

        if not (paths := rotation_paths(patch.tile, self.router.is_free)):
            raise NoRouteError
        return min(paths, key=cost)

    def rotate(self, patch: Patch) -> None:
        """Exchange a patch's X and Z edges: out round a corner, and back in two straight moves."""
        home = patch.tile
        first, second = self.rotation_path(patch)
        with self.in_every_branch():
            for path in ([first, second], [first], [home]):
                self.move(patch, path)
