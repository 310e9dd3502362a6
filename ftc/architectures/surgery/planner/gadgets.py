"""Measurements of Pauli products, and the gates that are made of them (Litinski, arXiv:1808.02892)."""

from collections.abc import Sequence

from ftc.architectures.surgery.planner.floor import neighbours
from ftc.architectures.surgery.planner.machine import Machine, NoRouteError, Patch, Product
from ftc.architectures.surgery.planner.packing import RoutePacker
from ftc.architectures.surgery.planner.routing import Request, Route
from ftc.architectures.surgery.tiles import other, padding_rounds
from ftc.gadgets.software import COPY
from ftc.hardware.moves import Tile
from ftc.logical.conditions import Parity

_INJECTION_ROUNDS = 2


def _halves(product: Product) -> list[Product]:
    """A product with Ys is that of what its patches store as X, and of what they store as Z."""
    if all(pauli != "Y" for _, pauli in product):
        return [product]
    return [[(p, p.stored(basis)) for p, pauli in product if p.stored(pauli) in (basis, "Y")] for basis in "XZ"]


def _request(groups: Sequence[Product], across: bool, lead: int | None) -> Request:
    return Request(tuple(tuple(patch.terminal(pauli) for patch, pauli in group) for group in groups), across, lead)


def _count_y(product: Product) -> int:
    return sum(pauli == "Y" for _, pauli in product)


def _fresh_side(sides: Sequence[Product]) -> int | None:
    """A side that is one fresh qubit, in the basis that its Pauli flips. It can be the gate's ancilla."""
    return next((i for i, side in enumerate(sides) if len(side) == 1 and side[0][0].waiting == other(side[0][1])), None)


class Gadgets:
    """`hint` is the route that the packer chose for the next request. Leaves keep clear of `avoid` if they can."""

    def __init__(self, machine: Machine, packer: RoutePacker) -> None:
        self._machine, self._packer, self._router = machine, packer, machine.router
        self.hint: tuple[Request, Route] | None = None
        self.avoid: set[Tile] = set()
        self.corridor = 0

    def product_request(self, product: Product, t_rotations: int = 0) -> Request:
        """For its measurement, or for a rotation about it by `t_rotations` of a turn."""
        if t_rotations % 2 and (port := self._router.port(product[0][0].tile)):
            *first, last = (plain := self.product_request(product)).groups
            return plain._replace(groups=(*first, (*last, (port, None))), port=port)
        distance = self._machine.distance
        lead = _INJECTION_ROUNDS if t_rotations % 2 else distance // 2 + 2
        if len(product) > 1:
            lead += padding_rounds(distance)
        return _request(_halves(product), _count_y(product) % 2 == 1, lead if t_rotations else None)

    def controlled_request(self, sides: Sequence[Product]) -> Request:
        fresh = _fresh_side(sides)
        if fresh is None:
            return _request(sides, True, None)
        return _request([[*sides[1 - fresh], (sides[fresh][0][0], other(sides[fresh][0][1]))]], False, None)

    def _route(self, request: Request) -> Route:
        hint, self.hint, router = self.hint, None, self._router
        now = max(router.free_at.get(tile, 0) for tile in request.patches)
        if hint and hint[0] == request and router.occupied.isdisjoint(hint[1].tiles):
            route: Route | None = hint[1]
        else:
            route = self._packer.on_time(request, now, set(), self.avoid) or router.shortest(request, now, self.avoid)
        if route is None:
            raise NoRouteError
        self.corridor += sum(map(len, route.corridors))
        return route._replace(leaf=request.port) if request.port else route

    def _expose(self, product: Product) -> None:
        """Rotate the patches whose edge has no free tile beside it."""
        for patch, pauli in product:
            if pauli == "Y":
                self._machine.prepare(patch)
            elif not patch.waiting and not any(map(self._router.is_free, neighbours(*patch.terminal(pauli)))):
                self._machine.rotate(patch)

    def _release(self, spare: Patch) -> None:
        if self._machine.is_conditional or self._machine.branch:
            self._machine.discard(spare)

    def _leaf(self, route: Route, basis: str, t_rotations: int) -> Patch:
        assert route.leaf
        machine, leaf = self._machine, Patch(route.leaf, has_h=basis == "X")
        machine.face(leaf, route.trees[-1], basis)
        if t_rotations % 2:
            machine.inject(leaf, basis)
        else:
            leaf.waiting = "Y"
            machine.prepare(leaf)
        return leaf

    def _measure(self, product: Product, bit: int, t_rotations: int = 0) -> tuple[bool, Patch | None]:
        """Measure the product, times Z on a leaf if `t_rotations` asks. The value is `bit` XOR the flip returned.

        With Ys it takes two merges and an ancilla, and needs no twist (Chamberland and Campbell, arXiv:2109.02746).
        """
        machine = self._machine
        self._expose(product)
        route, halves = self._route(self.product_request(product, t_rotations)), _halves(product)
        last, ys, ancilla = list(halves[-1]), _count_y(product), None
        if route.ancilla:
            ancilla, first = Patch(route.ancilla, waiting="Y" if ys % 2 else "Z"), machine.scratch.bit()
            for patch, pauli in product:
                if patch.waiting:
                    machine.face(patch, route.trees[patch.stored(pauli) == "Z"], patch.stored(pauli))
                    machine.prepare(patch)
            machine.merge([*halves[0], (ancilla, "X")], route.trees[0], [first])
            machine.pauli([(ancilla, "Y" if ys % 2 else "Z")], Parity((first,)))
            if ys % 2 == 0:
                machine.reframe(ancilla)
            last.append((ancilla, ancilla.stored("Z")))
        basis = machine.align(last)
        leaf = self._leaf(route, basis, t_rotations) if t_rotations else None
        machine.merge([*last, *([(leaf, "Z")] if leaf else [])], route.trees[-1], [bit], decides=t_rotations % 2 == 1)
        if ancilla:
            machine.read(ancilla, "Y" if ys % 2 else "Z", fix := machine.scratch.bit())
            self._release(ancilla)
            machine.pauli(halves[0], Parity((fix,)))
        # Under H a patch stores -Y, and XZ is -iY.
        return (sum(patch.has_h for patch, pauli in product if pauli == "Y") + (ys + 1) // 2) % 2 == 1, leaf

    def measure(self, product: Product, bit: int) -> None:
        raw = self._machine.scratch.bit()
        flip, _ = self._measure(product, raw)
        self._machine.call(COPY, (), (bit,), Parity((raw,), flip))

    def turn(self, product: Product, t_rotations: int) -> Parity:
        """Rotate about the product, but for the product itself, which is still to be applied if the parity holds.

        The merge leaves the leaf's turn on the product, in the sense that its outcome picks. The leaf's Z is then the
        product, so reading the leaf in Y in place of X adds the quarter turn that mends a T of the wrong sense.
        """
        machine = self._machine
        outcome, result = machine.scratch.bit(), machine.scratch.bit()
        flip, leaf = self._measure(product, outcome, t_rotations)
        assert leaf
        if t_rotations % 2 == 0:
            machine.read(leaf, "X", result, is_across=True)
            self._release(leaf)
            return Parity((outcome, result), flip != (t_rotations == 6))
        is_negative = t_rotations % 4 == 3
        machine.pauli([(leaf, "X")], Parity((outcome,), flip))
        with machine.under(Parity((outcome,), flip == is_negative)):
            machine.read(leaf, "X", result, is_across=True)
        with machine.under(Parity((outcome,), flip != is_negative)):
            machine.pauli([(leaf, "Z")] * (not is_negative))
            machine.read(leaf, "Y", result)
        machine.discard(leaf)
        return Parity((result,), t_rotations in (3, 5))

    def conditional_t(self, product: Product, t_rotations: int, tile: Tile) -> None:
        """The state is made and read on `tile` in either arm, so the decisions are the same in every branch."""
        machine, magic, outcome = self._machine, Patch(tile), self._machine.scratch.bit()
        with machine.in_every_branch():
            machine.inject(magic)
        self._router.occupied.add(tile)
        try:
            self.controlled([product, [(magic, "X")]])
        finally:
            self._router.occupied.remove(tile)
        with machine.in_every_branch():
            machine.read(magic, "Z", outcome, decides=True)
        is_negative = t_rotations % 4 == 3
        with machine.under(Parity((outcome,), is_negative)):
            machine.pauli(product, self.turn(product, 6 if is_negative else 2))
        machine.pauli(product if t_rotations in (3, 5) else ())

    def controlled(self, sides: Sequence[Product]) -> None:
        """The sign -1 where both products are -1."""
        machine, bits = self._machine, [self._machine.scratch.bit() for _ in range(3)]
        self._expose([factor for side in sides for factor in side])
        route, fresh = self._route(self.controlled_request(sides)), _fresh_side(sides)
        if fresh is not None:
            # The gate would copy the other product onto it, so that product is measured against it.
            ((patch, pauli),) = sides[fresh]
            patch.waiting, product = pauli, [*sides[1 - fresh], (patch, other(pauli))]
            machine.align(product)
            machine.merge(product, route.trees[0], bits[:1])
            machine.pauli(sides[fresh], Parity((bits[0],)))
            return
        assert route.ancilla
        bases = [machine.align(side) for side in sides]
        ancilla = Patch(route.ancilla, has_h=bases[0] == "X", waiting="X")
        machine.merge([*sides[0], (ancilla, "Z")], route.trees[0], bits[:1])
        if ancilla.stored("X") != bases[1]:
            machine.reframe(ancilla)
        machine.merge([*sides[1], (ancilla, "X")], route.trees[1], bits[1:], [ancilla])
        self._release(ancilla)
        machine.pauli(sides[0], Parity((bits[1],)))
        machine.pauli(sides[1], Parity((bits[0], bits[2])))
