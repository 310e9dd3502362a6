"""Instructions at a distance of their own, which they keep whatever the program's is. Factories are made of them."""

from dataclasses import replace
from functools import cache

from ftc.codes.code import Code
from ftc.gadgets.growth import growth_step
from ftc.gadgets.instruction import BlockUse, CodeFamily, Instruction
from ftc.physical.embedding import embedded_code, embedded_step
from ftc.physical.step import Operand, Step

# The first round gives the new checks their values, and the second compares them.
_GROWTH_ROUNDS = 2
# For each operand, the code of the larger block in whose corner it lies, or None if it has a block of its own.
Hosts = tuple[Code | None, ...]


@cache
def _code(code: Code, distance: int, host: Code | None) -> Code:
    if host:
        return embedded_code(code, host)
    # A code within an attempt has the same name in blocks of any size.
    return code if code.distance == distance else replace(code, name=f"{code.name} in a block of d={distance}")


@cache
def _step(step: Step, distance: int, hosts: Hosts) -> Step:
    operands = tuple(
        Operand(*(code and _code(code, distance, host) for code in operand))
        for operand, host in zip(step.operands, hosts, strict=True)
    )
    corners = "".join(f", block {index} in one of d={host.distance}" for index, host in enumerate(hosts) if host)
    return embedded_step(step, f"{step.name} at d={distance}{corners}", operands)


@cache
def family_at(family: CodeFamily, distance: int, host: Code | None) -> CodeFamily:
    """The family whose only member is that of another at this distance, in the corner of a `host` if there is one."""
    round_at = family.round_at
    assert round_at, "a factory's blocks hold codes"
    return CodeFamily(
        slots=family.slots,
        at=lambda _: _code(family.at(distance), distance, host),
        round_at=lambda _: _step(round_at(distance), distance, (host,)),
        prefix=f"{family.prefix}d={distance} ",
    )


@cache
def instruction_at(instruction: Instruction, distance: int, hosts: Hosts) -> Instruction:
    """An instruction that always runs at this distance."""
    if not instruction.operands:
        return instruction
    operands = tuple(
        BlockUse(before and family_at(before, distance, host), after and family_at(after, distance, host), slots)
        for (before, after, slots), host in zip(instruction.operands, hosts, strict=True)
    )
    return replace(
        instruction,
        name=f"{instruction.name} at d={distance}",
        operands=operands,
        steps=lambda _: tuple(_step(step, distance, hosts) for step in instruction.steps(distance)),
        quick_outline=instruction.quick_outline and (lambda _: instruction.outline(distance)),
    )


@cache
def growth(small: CodeFamily, large: CodeFamily) -> Instruction:
    """Grows a patch from the corner of its block until it fills that."""

    @cache
    def steps(distance: int) -> tuple[Step, ...]:
        before, after = small.at(distance), large.at(distance)
        return (growth_step(f"grow from d={before.distance} to d={after.distance}", before, after, _GROWTH_ROUNDS),)

    return Instruction("grow", (BlockUse(small, large, 1),), "", steps)
