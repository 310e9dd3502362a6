"""Which member of a family of codes a program gets: the one that needs the fewest qubits."""

from dataclasses import replace

from ftc.errors import FtcError
from ftc.logical.lifetimes import used_qubits
from ftc.logical.program import Program
from ftc.planner.architecture import Architecture
from ftc.planner.auxiliary import Pool, share_auxiliaries
from ftc.planner.layout import layout_size
from ftc.planner.modules.spreading import select_in_modules
from ftc.planner.plan import Selection, weakened_distance

_WEAKENED = "counted for a CCZ with several qubits in one block, from the faults of its physical gates"


def smallest_member(program: Program, members: list[Architecture], level: int) -> tuple[Selection, Pool, Architecture]:
    """A member is planned only if its full blocks alone do not already lose."""
    count = len(used_qubits(program))

    def least(member: Architecture) -> int:
        return -(-count // len(member.code.logical_x)) * len(member.code.sites)

    found: list[tuple[Selection, Pool, Architecture]] = []
    refusals, sizes = [], []
    for member in sorted(members, key=least):
        if found and least(member) >= min(pool.qubits for _, pool, _ in found):
            sizes.append(f"{member.code} at least {least(member):,}")
            continue
        try:
            if member.network:
                selection, member = select_in_modules(program, member, level)
            else:
                selection = member.select(program, member, level)
            pool = share_auxiliaries(selection, member)
            if not member.network:
                layout_size(selection.blocks + pool.blocks, member.grid)
        except FtcError as refusal:
            refusals.append((len(member.code.logical_x), refusal))
            continue
        found.append((selection, pool, member))
        sizes.append(f"{member.code} {pool.qubits:,}")
    if not found:
        raise max(refusals, key=lambda refusal: refusal[0])[1]
    selection, pool, member = min(found, key=lambda plan: plan[1].qubits)
    if selection.idle:
        idle = member.idle | {step.operands[0].code: step for step in selection.idle}
        member = replace(member, code=selection.idle[0].operands[0].code, idle=idle)
    if distance := weakened_distance(selection.plan):
        member = replace(member, distance=distance, evidence=_WEAKENED)
    notes = (f"code: the fewest qubits of {', '.join(sizes)}",) * (len(members) > 1)
    return selection._replace(notes=notes + selection.notes), pool, member
