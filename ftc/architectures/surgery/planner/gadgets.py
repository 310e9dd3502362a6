"""Measurements of Pauli products, and the gates that are made of them (Litinski, arXiv:1808.02892).

Angles are in `t_rotations`, multiples of pi/4: 1 is T, 2 is S, and 7 is the inverse of T.
"""

from collections.abc import Sequence

from ftc.architectures.surgery.planner.machine import Machine, NoRouteError, Patch, Product
from ftc.architectures.surgery.planner.packing import RoutePacker
from ftc.architectures.surgery.planner.routing import Request, Route
from ftc.architectures.surgery.tiles import other, padding_rounds
from ftc.gadgets.software import COPY
from ftc.hardware.moves import Tile
from ftc.logical.conditions import Parity

_INJECTION_ROUNDS = 2


def _count_y(product: Product) -> int:
    return [pauli for _, pauli in product].count("Y")


def _without_y(product: Product) -> list[Product]:
    """A product with Ys as two: that of what its patches store as X, and that of what they store as Z."""
    if not _count_y(product):
        return [product]
    return [
        [(patch, patch.stored(basis)) for patch, pauli in product if patch.stored(pauli) in (basis, "Y")]
        for basis in "XZ"
    ]


def _quotient(product: Product, factor: Product) -> tuple[Product, bool]:
    """Of two products that commute, the one that `factor` multiplies to the first, and whether that has a sign."""
    paulis = dict(product)
    quarter_turns = 0
    for patch, pauli in factor:
        if (first := paulis.pop(patch, None)) is None:
            paulis[patch] = pauli
        elif first != pauli:
            (paulis[patch],) = {*"XYZ"} - {first, pauli}
            quarter_turns += 1 if first + pauli in "XYZX" else -1
    return list(paulis.items()), quarter_turns % 4 == 2


def _merges_saved(products: Sequence[Product], copied: Product) -> list[int]:
    """The products with Ys that have none left once they are divided by another."""
    others = ((index, product) for index, product in enumerate(products) if product is not copied and _count_y(product))
    return [index for index, product in others if not _count_y(_quotient(product, copied)[0])]


def _fresh_side(sides: Sequence[Product]) -> int | None:
    """A side that is one fresh qubit, in the basis that its Pauli flips. It can be the gate's ancilla."""
    return next((i for i, side in enumerate(sides) if len(side) == 1 and side[0][0].waiting == other(side[0][1])), None)


class Gadgets:
    """Carries out gadgets on a machine, and finds their routes.

    Attributes:
        hint: The route that the packer chose for the next request.
        avoid: The set of tiles that resource states keep clear of if they can.
        routing_tiles: How many the routes so far have taken.
        must_inject: Whether the next T gate is pinned to an injected state, although there are factories.
    """

    def __init__(self, machine: Machine, packer: RoutePacker) -> None:
        self._machine = machine
        self._packer = packer
        self._router = machine.router
        self.hint: tuple[Request, Route] | None = None
        self.avoid = 0
        self.routing_tiles = 0
        self.must_inject = False
        self._copy_at: Tile | None = None

    def _request(
        self, products: Sequence[Product], across: bool, resource_rounds: int | None = None, port: Tile | None = None
    ) -> Request:
        merges = [tuple([patch.terminal(pauli) for patch, pauli in product]) for product in products]
        if port:
            merges[-1] += ((port, None),)
        patches = self._router.board.mask({tile for terminals in merges for tile, _ in terminals})
        return Request(tuple(merges), patches, across, resource_rounds, port)

    def product_request(self, product: Product, t_rotations: int = 0) -> Request:
        """What the measurement of a product needs, or a rotation about it."""
        takes_port = t_rotations % 2 and self._router.ports and not self.must_inject
        ports = self._router.ports_for(product[0][0].tile) if takes_port else []
        port = next((port for port in ports if port != self._copy_at), None)
        rounds = None
        if t_rotations and not port:
            rounds = _INJECTION_ROUNDS if t_rotations % 2 else self._machine.distance // 2 + 2
            if len(product) > 1:
                rounds += padding_rounds(self._machine.distance)
        return self._request(_without_y(product), _count_y(product) % 2 == 1, rounds, port)

    def controlled_request(self, sides: Sequence[Product]) -> Request:
        """What a controlled gate needs."""
        fresh = _fresh_side(sides)
        if fresh is None:
            return self._request(sides, across=True)
        ((patch, pauli),) = sides[fresh]
        return self._request([[*sides[1 - fresh], (patch, other(pauli))]], across=False)

    def _route(self, request: Request) -> Route:
        router = self._router
        route: Route | None
        if self.hint and self.hint[0] == request and not router.occupied & self.hint[1].tiles:
            route = self.hint[1]
        else:
            now = router.all_free_at(request.patches)
            route = self._packer.on_time(request, now, 0, self.avoid) or router.shortest(request, now, self.avoid)
        self.hint = None
        if route is None:
            raise NoRouteError
        for tree in route.trees:
            self.routing_tiles += tree.routing.bit_count()
        return route

    def _expose(self, product: Product) -> None:
        """Rotate the patches whose edge has no free tile beside it."""
        for patch, pauli in product:
            if pauli == "Y":
                self._machine.prepare(patch)
            elif not patch.waiting and not self._router.is_exposed(patch.terminal(pauli)):
                self._machine.rotate(patch)

    def _release(self, ancilla: Patch) -> None:
        """An ancilla whose measurement may be skipped must still free its tile."""
        if self._machine.is_conditional or self._machine.branch:
            self._machine.discard(ancilla)

    def _resource_state(self, tile: Tile, route: Route, basis: str, t_rotations: int) -> Patch:
        """Make |T> for an odd number of T rotations, and else |Y>."""
        resource = Patch(tile, has_h=basis == "X")
        self._machine.face(resource, route.trees[-1], basis)
        if t_rotations % 2:
            self._machine.make_t_state(resource, basis)
        else:
            resource.waiting = "Y"
            self._machine.prepare(resource)
        return resource

    def _copy_x_part(self, product: Product, x_part: Product, route: Route) -> Patch:
        """The first of the two merges for a product with Ys. Returns the ancilla, which then stands for that part."""
        assert route.ancilla
        machine = self._machine
        basis = "Y" if _count_y(product) % 2 else "Z"
        ancilla = Patch(route.ancilla, waiting=basis)
        outcome = machine.scratch.bit()
        for patch, pauli in product:
            if patch.waiting:
                machine.face(patch, route.trees[patch.stored(pauli) == "Z"], patch.stored(pauli))
                machine.prepare(patch)
        machine.merge([*x_part, (ancilla, "X")], route.trees[0], [outcome])
        machine.pauli([(ancilla, basis)], Parity((outcome,)))
        if basis == "Z":
            machine.reframe(ancilla)
        return ancilla

    def _measure(self, product: Product, bit: int, t_rotations: int = 0) -> tuple[bool, Patch | None]:
        """Measure the product, times Z on a resource state if there are `t_rotations`.

        Returns a flip, by which the value differs from `bit`, and the resource state. With Ys it takes two merges and
        an ancilla, and needs no twist (Chamberland and Campbell, arXiv:2109.02746).
        """
        machine = self._machine
        self._expose(product)
        request = self.product_request(product, t_rotations)
        route = self._route(request)
        parts = _without_y(product)
        last = list(parts[-1])
        ancilla = resource = None
        if route.ancilla:
            ancilla = self._copy_x_part(product, parts[0], route)
            last.append((ancilla, ancilla.stored("Z")))
        basis = machine.align(last)
        if tile := request.port or route.resource:
            resource = self._resource_state(tile, route, basis, t_rotations)
            last.append((resource, "Z"))
        machine.merge(last, route.trees[-1], [bit], decides=t_rotations % 2 == 1)
        if not ancilla:
            return False, resource
        ys = _count_y(product)
        correction = machine.scratch.bit()
        machine.measure(ancilla, "Y" if ys % 2 else "Z", correction)
        self._release(ancilla)
        machine.pauli(parts[0], Parity((correction,)))
        # Under H a patch stores -Y, and XZ is -iY.
        signs = sum(patch.has_h for patch, pauli in product if pauli == "Y") + (ys + 1) // 2
        return signs % 2 == 1, resource

    def measure(self, product: Product, bit: int) -> None:
        raw = self._machine.scratch.bit()
        flip, _ = self._measure(product, raw)
        self._machine.call(COPY, (), (bit,), Parity((raw,), flip))

    def commuting_rotations(self, rotations: Sequence[tuple[Product, int]]) -> list[Parity]:
        """Carry out rotations that commute. Returns for each the parity on which its product is still to be applied.

        After its merge, a resource state is a copy of its product. Where that saves the second merge of other products
        with Ys, it stays to stand for that factor of them.
        """
        products = [product for product, _ in rotations]
        first = min(products, key=lambda each: (_count_y(each) > 0, -len(_merges_saved(products, each))))
        helped = _merges_saved(products, first)
        # The copy has its sign only once the decoder has reacted.
        if len(self._router.ports) == 1 or len(helped) * self._machine.distance <= self._machine.reaction:
            return [self.pauli_rotation(product, t_rotations) for product, t_rotations in rotations]
        outcomes = [self._machine.scratch.bit() for _ in rotations]
        copied = next(index for index, product in enumerate(products) if product is first)
        copy, copy_sign = self._merge_t_state(first, outcomes[copied], rotations[copied][1])
        corrections = {}
        occupied = self._router.occupied
        self._router.occupied |= self._router.board.bit(copy.tile)
        self._copy_at = copy.tile
        try:
            for index in (index for index in range(len(rotations)) if index != copied):
                product, t_rotations = rotations[index]
                if index in helped:
                    rest, is_negative = _quotient(product, first)
                    product, t_rotations = [*rest, (copy, "Z")], -t_rotations % 8 if is_negative else t_rotations
                resource, sign = self._merge_t_state(product, outcomes[index], t_rotations)
                corrections[index] = self._read_t_state(resource, sign, t_rotations)
        finally:
            self._router.occupied = occupied
            self._copy_at = None
        corrections[copied] = self._read_t_state(copy, copy_sign, rotations[copied][1])
        return [corrections[index] for index in range(len(rotations))]

    def pauli_rotation(self, product: Product, t_rotations: int) -> Parity:
        """Rotate about a product. Returns the parity on which the product itself is still to be applied.

        The merge teleports the resource state's rotation onto the product, with a sign that its outcome picks. The
        state's Z is then the product, so measuring it in Y in place of X adds the S that corrects a wrong sign of T.
        """
        machine = self._machine
        outcome = machine.scratch.bit()
        if t_rotations % 2:
            return self._read_t_state(*self._merge_t_state(product, outcome, t_rotations), t_rotations)
        flip, resource = self._measure(product, outcome, t_rotations)
        assert resource
        result = machine.scratch.bit()
        machine.measure(resource, "X", result, is_across=True)
        self._release(resource)
        return Parity((outcome, result), flip != (t_rotations == 6))

    def _merge_t_state(self, product: Product, outcome: int, t_rotations: int) -> tuple[Patch, Parity]:
        """Returns the state, whose Z is then the product, and the parity on which it was flipped for that."""
        flip, resource = self._measure(product, outcome, t_rotations)
        assert resource
        self._machine.pauli([(resource, "X")], sign := Parity((outcome,), flip))
        return resource, sign

    def _read_t_state(self, resource: Patch, sign: Parity, t_rotations: int) -> Parity:
        machine = self._machine
        result = machine.scratch.bit()
        is_negative = t_rotations % 4 == 3
        if machine.reaction and not machine.is_conditional:
            machine.pad_for_readout(resource)
        machine.branch = Parity(sign.bits, sign.flip == is_negative)
        machine.measure(resource, "X", result, is_across=True)
        machine.branch = Parity(sign.bits, sign.flip != is_negative)
        if not is_negative:
            machine.pauli([(resource, "Z")])
        machine.measure(resource, "Y", result)
        machine.branch = None
        machine.discard(resource)
        return Parity((result,), t_rotations in (3, 5))

    def conditional_t(self, product: Product, t_rotations: int, tile: Tile) -> None:
        """T under an `if`. Its state is made and measured on `tile` either way, so each branch has its decision."""
        machine = self._machine
        magic = Patch(tile)
        outcome = machine.scratch.bit()
        is_negative = t_rotations % 4 == 3
        with machine.in_every_branch():
            machine.make_t_state(magic)
        occupied = self._router.occupied
        self._router.occupied |= self._router.board.bit(tile)
        try:
            self.controlled([product, [(magic, "X")]])
        finally:
            self._router.occupied = occupied
        with machine.in_every_branch():
            machine.measure(magic, "Z", outcome, decides=True)
        machine.branch = Parity((outcome,), is_negative)
        try:
            machine.pauli(product, self.pauli_rotation(product, 6 if is_negative else 2))
        finally:
            machine.branch = None
        if t_rotations in (3, 5):
            machine.pauli(product)

    def controlled(self, sides: Sequence[Product]) -> None:
        """The sign -1 where both products are -1: a merge of each with an ancilla, which is then measured."""
        machine = self._machine
        first_bit, second_bit, ancilla_bit = (machine.scratch.bit() for _ in range(3))
        self._expose([*sides[0], *sides[1]])
        route = self._route(self.controlled_request(sides))
        fresh = _fresh_side(sides)
        if fresh is not None:
            # The gate would copy the other product onto it, so that product is measured against it.
            ((patch, pauli),) = sides[fresh]
            patch.waiting = pauli
            product = [*sides[1 - fresh], (patch, other(pauli))]
            machine.align(product)
            machine.merge(product, route.trees[0], [first_bit])
            machine.pauli(sides[fresh], Parity((first_bit,)))
            return
        assert route.ancilla
        bases = [machine.align(side) for side in sides]
        ancilla = Patch(route.ancilla, has_h=bases[0] == "X", waiting="X")
        machine.merge([*sides[0], (ancilla, "Z")], route.trees[0], [first_bit])
        if ancilla.stored("X") != bases[1]:
            machine.reframe(ancilla)
        machine.merge([*sides[1], (ancilla, "X")], route.trees[1], [second_bit, ancilla_bit], [ancilla])
        self._release(ancilla)
        machine.pauli(sides[0], Parity((second_bit,)))
        machine.pauli(sides[1], Parity((first_bit, ancilla_bit)))
