"""Patches on the floor, and the calls that prepare, merge, turn and move them."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass

from ftc.architectures.surgery.instructions import PatchInstructions, merge_instruction, patch_instructions
from ftc.architectures.surgery.planner.floor import elbows, side_towards
from ftc.architectures.surgery.planner.routing import Router, Terminal, Tree, sides_of
from ftc.architectures.surgery.steps.merge import Part
from ftc.architectures.surgery.tiles import edge_axis, other
from ftc.gadgets.gadget import Call, Scratch
from ftc.gadgets.instruction import Instruction
from ftc.hardware.moves import Tile
from ftc.logical.conditions import Parity

_STRIDE = 1 << 20


def number(tile: Tile) -> int:
    """What calls name a tile by, until the used ones are counted. A port may lie at -1."""
    return tile[0] + 1 + _STRIDE * (tile[1] + 1)


class NoRouteError(Exception):
    pass


@dataclass(eq=False, slots=True)
class Patch:
    """A patch on its tile. Its qubit's state is what it holds, with H applied if it `has_h`.

    Attributes:
        waiting: If it is yet to be prepared, the basis of its qubit in which. Until then it can face either way.
        since_preparation: The rounds since it was prepared, while it may need padding before it joins a junction.
        since_junction: The rounds since it left a junction, while it may need padding before it is measured.
    """

    tile: Tile
    is_turned: bool = False
    has_h: bool = False
    waiting: str | None = None
    since_preparation: int | None = None
    since_junction: int | None = None

    def stored(self, pauli: str) -> str:
        return other(pauli) if self.has_h and pauli != "Y" else pauli

    def terminal(self, pauli: str) -> Terminal:
        return self.tile, None if self.waiting else edge_axis(self.stored(pauli), self.is_turned)


# Paulis of the patches' qubits.
Product = Sequence[tuple[Patch, str]]


class Machine:
    """Records calls, and times each at the planning `distance`, so that routes can keep clear of busy tiles.

    A decision is known `reaction` rounds after its measurement. In a factory, a merge with a magic state is reduced.
    """

    def __init__(self, router: Router, scratch: Scratch, distance: int, reaction: int, is_factory: bool) -> None:
        self.router = router
        self.scratch = scratch
        self.distance = distance
        self.is_factory = is_factory
        self._reaction = reaction
        self._instructions = patch_instructions()
        self.calls: list[Call] = []
        self.bit_times: dict[int, int] = {}
        # What `free_at` held before the calls so far, so that they can be taken back.
        self.earlier: dict[Tile, int | None] = {}
        self.is_guarded, self.is_conditional, self.not_before = True, False, 0
        self.branch: Parity | None = None

    @contextmanager
    def under(self, branch: Parity | None, *, is_guarded: bool = True) -> Iterator[None]:
        before, (self.branch, self.is_guarded) = (self.branch, self.is_guarded), (branch, is_guarded)
        try:
            yield
        finally:
            self.branch, self.is_guarded = before

    def in_every_branch(self) -> AbstractContextManager[None]:
        return self.under(None, is_guarded=False)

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
    ) -> None:
        free_at, bit_times = self.router.free_at, self.bit_times
        start = self.not_before if self.is_guarded else 0
        for tile in tiles:
            if free_at.get(tile, 0) > start:
                start = free_at[tile]
        for parity in (control, self.branch):
            for bit in parity.bits if parity else ():
                if bit_times.get(bit, 0) > start:
                    start = bit_times[bit]
        end = start + instruction.duration(self.distance)
        for tile in tiles if instruction.operands else free_at.keys() & tiles:
            if tile not in self.earlier:
                self.earlier[tile] = free_at.get(tile)
            free_at[tile] = end
        for bit in bits:
            bit_times[bit] = end + self._reaction if decides else end
        blocks = tuple(map(number, tiles))
        self.calls.append(Call(instruction, blocks, bits, control, self.is_guarded, self.branch, decides))

    def pauli(self, product: Product, control: Parity | None = None) -> None:
        for patch, pauli in product:
            self.call(self.instructions(patch).code.pauli(patch.stored(pauli)), (patch.tile,), (), control)

    def _mend_y(self, patch: Patch, basis: str) -> None:
        """Under H a patch stores -Y."""
        if patch.has_h and basis == "Y":
            self.pauli([(patch, "Z")])

    def prepare(self, patch: Patch) -> None:
        if patch.waiting:
            self.call(self.instructions(patch).prepare(patch.stored(patch.waiting)), (patch.tile,))
            self._mend_y(patch, patch.waiting)
            self._begin(patch)

    def inject(self, patch: Patch, basis: str = "Z") -> None:
        """Make |T>, for a merge in `basis`. On a port it is delivered instead."""
        made = self.instructions(patch)
        for instruction in made.injection(basis) if self.router.is_on_floor(patch.tile) else [made.delivery]:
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

    def idle(self, patch: Patch) -> None:
        self.call(self.instructions(patch).code.idle, (patch.tile,))
        self._count_round(patch)

    def read(self, patch: Patch, pauli: str, bit: int, *, decides: bool = False, is_across: bool = False) -> None:
        """Measure a patch. It needs no padding if that `is_across`: in another basis than its last merge's."""
        self.prepare(patch)
        if not is_across:
            self._pad(patch, patch.since_junction)
            if self._is_certain:
                patch.since_junction = None
        self._mend_y(patch, pauli)
        self.call(self.instructions(patch).measure(patch.stored(pauli)), (patch.tile,), (bit,), decides=decides)

    def discard(self, patch: Patch) -> None:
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
        with self.in_every_branch():
            for patch in (patch for patch, pauli in product if patch.stored(pauli) != basis):
                self.reframe(patch)
        return basis

    def face(self, patch: Patch, tree: Tree, basis: str) -> None:
        """Turn a patch that holds nothing yet, so that it can join a merge."""
        patch.is_turned = side_towards(patch.tile, sides_of(tree)[patch.tile][0]) % 2 != edge_axis(basis, False)

    def merge(
        self,
        product: Product,
        tree: Tree,
        bits: Sequence[int],
        ending: Collection[Patch] = (),
        *,
        decides: bool = False,
    ) -> None:
        """`bits` take the product's value, and then the readings of the patches that end."""
        basis, patches = product[0][0].stored(product[0][1]), {patch.tile: patch for patch, _ in product}
        for patch, pauli in product:
            if patch.waiting:
                self.face(patch, tree, basis)
                if patch.waiting != other(pauli):
                    self.prepare(patch)
        joined, parts = sides_of(tree), []
        left, top = (min(axis) for axis in zip(*joined, strict=True))
        for tile in sorted(joined):
            place, sides = (tile[0] - left, tile[1] - top), tuple(sorted([side_towards(tile, t) for t in joined[tile]]))
            own = patches.get(tile)
            parts.append(
                Part(place, sides, own.is_turned, bool(own.waiting), own in ending) if own else Part(place, sides)
            )
        for patch in patches.values():
            is_at_junction = len(joined[joined[patch.tile][0]]) > 2
            if is_at_junction:
                self._pad(patch, patch.since_preparation)
            if self._is_certain:
                patch.since_preparation = patch.since_junction = None
            patch.waiting = None
            if is_at_junction:
                patch.since_junction = 0
        instruction = merge_instruction(basis, tuple(parts), decides and self.is_factory)
        self.call(instruction, sorted(joined), tuple(bits), decides=decides)

    def move(self, patch: Patch, path: Sequence[Tile]) -> None:
        """Along `path` to its last tile, in d rounds. A corner on the way turns the patch."""
        tree = tuple(zip([patch.tile, *path], path, strict=False))
        pauli = "Z" if patch.terminal("Z")[1] == side_towards(patch.tile, path[0]) % 2 else "X"
        new, bits = Patch(path[-1], has_h=patch.has_h, waiting=other(pauli)), (self.scratch.bit(), self.scratch.bit())
        self.merge([(patch, pauli), (new, pauli)], tree, bits, [patch])
        patch.tile, patch.is_turned = new.tile, new.is_turned
        self.pauli([(patch, other(pauli))], Parity(bits[:1]))
        self.pauli([(patch, pauli)], Parity(bits[1:]))

    def elbow(self, patch: Patch) -> tuple[Tile, Tile]:
        at = self.router.free_at
        if not (found := elbows(patch.tile, self.router.is_free)):
            raise NoRouteError
        return min(found, key=lambda tiles: (max(at.get(t, 0) for t in tiles), sum(t not in at for t in tiles)))

    def rotate(self, patch: Patch) -> None:
        """Out round a corner, and back in two straight moves."""
        home, (first, second) = patch.tile, self.elbow(patch)
        with self.in_every_branch():
            for path in ([first, second], [first], [home]):
                self.move(patch, path)
