"""Patches on the floor, and the calls that prepare, merge, turn and move them."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass

from ftc.architectures.surgery.planner.floor import elbows, side_towards
from ftc.architectures.surgery.planner.routing import Router, Terminal, Tree, sides_of
from ftc.architectures.surgery.steps.merge import Part, merge_step
from ftc.architectures.surgery.steps.patch import PatchSteps, patch_steps
from ftc.architectures.surgery.tiles import TileLayout, edge_axis, other
from ftc.gadgets.gadget import Call, Scratch
from ftc.hardware.moves import Tile
from ftc.logical.conditions import Parity
from ftc.physical.step import Step

_STRIDE = 1 << 20


def number(tile: Tile) -> int:
    """What calls name a tile by, until the used ones are counted. A port may lie at -1."""
    return tile[0] + 1 + _STRIDE * (tile[1] + 1)


class NoRouteError(Exception):
    pass


@dataclass(eq=False)
class Patch:
    """Its qubit's state is what it holds, with H applied if it `has_h`.

    One that is `waiting` is yet to be prepared, in that basis of its qubit. Until then it can face either way. It
    is `young` for as many rounds as it must wait before it joins a junction, and `owes` some before it is read.
    """

    tile: Tile
    is_turned: bool = False
    has_h: bool = False
    waiting: str | None = None
    young: int = 0
    owes: int = 0

    def stored(self, pauli: str) -> str:
        return other(pauli) if self.has_h and pauli != "Y" else pauli

    def terminal(self, pauli: str) -> Terminal:
        return self.tile, None if self.waiting else edge_axis(self.stored(pauli), self.is_turned)


# Paulis of the patches' qubits.
Product = Sequence[tuple[Patch, str]]


class Machine:
    """Times each call as the timeline will, so that routes can keep clear of the tiles that are busy.

    A merge with a magic state takes `magic_rounds`, and a decision `reaction` more.
    """

    def __init__(self, layout: TileLayout, router: Router, scratch: Scratch, magic_rounds: int, reaction: int) -> None:
        self.layout, self.router, self.scratch = layout, router, scratch
        self._magic_rounds, self._reaction = magic_rounds, reaction
        self.is_factory = magic_rounds != layout.distance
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

    def steps(self, patch: Patch) -> PatchSteps:
        return patch_steps(self.layout, patch.is_turned)

    def call(
        self,
        step: Step,
        tiles: Sequence[Tile],
        bits: Sequence[int] = (),
        control: Parity | None = None,
        *,
        decides: bool = False,
    ) -> None:
        free_at, times = self.router.free_at, self.bit_times
        reads = [times.get(bit, 0) for parity in (control, self.branch) if parity for bit in parity.bits]
        end = max([self.not_before * self.is_guarded, *reads, *[free_at.get(t, 0) for t in tiles]]) + len(step.rounds)
        for tile in tiles if step.operands else free_at.keys() & tiles:
            self.earlier.setdefault(tile, free_at.get(tile))
            free_at[tile] = end
        times.update(dict.fromkeys(bits, end + self._reaction * decides))
        blocks = tuple(map(number, tiles))
        self.calls.append(Call(step, blocks, tuple(bits), control, self.is_guarded, self.branch, decides))

    def pauli(self, product: Product, control: Parity | None = None) -> None:
        for patch, pauli in product:
            self.call(self.steps(patch).software.pauli_on(patch.stored(pauli), 0), [patch.tile], control=control)

    def prepare(self, patch: Patch) -> None:
        if patch.waiting:
            self.call(self.steps(patch).preparing(patch.stored(patch.waiting)), [patch.tile])
            self.pauli([(patch, "Z")] * (patch.has_h and patch.waiting == "Y"))
            self.begin(patch)

    def inject(self, patch: Patch, basis: str = "Z") -> None:
        """Make |T>, for a merge in `basis`. On a port it is delivered instead."""
        steps = self.steps(patch)
        for step in steps.injections[basis] if self.router.is_on_floor(patch.tile) else [steps.delivery]:
            self.call(step, [patch.tile])
        self.begin(patch)

    def begin(self, patch: Patch) -> None:
        patch.waiting, patch.young = None, self.layout.padding

    def idle(self, patch: Patch, rounds: int = 1) -> None:
        for _ in range(rounds):
            self.call(self.steps(patch).idle, [patch.tile])
        self._pass(patch, rounds)

    def _pass(self, patch: Patch, rounds: int) -> None:
        """Rounds count only if they are sure to run."""
        if not self.is_conditional and not self.branch:
            patch.young, patch.owes = max(0, patch.young - rounds), max(0, patch.owes - rounds)

    def read(self, patch: Patch, pauli: str, bit: int, *, decides: bool = False, is_across: bool = False) -> None:
        """A patch owes no rounds if it `is_across`: read in the basis that its last merge did not measure."""
        self.prepare(patch)
        if not is_across:
            self.idle(patch, patch.owes)
        self.pauli([(patch, "Z")] * (patch.has_h and pauli == "Y"))
        self.call(self.steps(patch).reading(patch.stored(pauli)), [patch.tile], [bit], decides=decides)

    def discard(self, patch: Patch) -> None:
        with self.in_every_branch():
            self.call(self.steps(patch).software.discard, [patch.tile])

    def hadamard(self, patch: Patch) -> None:
        """The patch then faces the other way, so one that outlives an `if` must take it in every arm."""
        self.call(self.steps(patch).hadamard, [patch.tile])
        patch.is_turned = not patch.is_turned
        self._pass(patch, 1)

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
            self.idle(patch, patch.young * is_at_junction)
            self._pass(patch, self.layout.distance)
            patch.waiting = None
            if is_at_junction:
                patch.owes = self.layout.padding
        rounds = self._magic_rounds if decides else self.layout.distance
        self.call(merge_step(self.layout, basis, tuple(parts), rounds), sorted(joined), bits, decides=decides)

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
