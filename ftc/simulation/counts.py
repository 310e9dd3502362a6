"""A program's decoded output counts, over all the branches that its runs take."""

from collections import Counter
from typing import NamedTuple

import numpy as np
import sinter

from ftc.errors import FtcError, plural
from ftc.progress import track
from ftc.result import Compilation, Result
from ftc.simulation.shots import Bits, BranchSampler

_MOST_BRANCHES = 256
_MOST_RECORDS = 2 * 10**10
_BATCH_RECORDS = 1 << 25
# The arms of a T gadget differ in their noise alone, so a few draws of them stand for all.
_T_ARM_DRAWS = 4


class Counts(dict[str, int]):
    """How often each outcome occurred.

    A key has the bits of each of `registers`, the highest index first, with a space between registers.
    `kept_fraction` is the share of attempts that post-selection kept.
    """

    def __init__(
        self, counts: Counter[str], registers: tuple[str, ...], decoder: str | None, kept_fraction: float
    ) -> None:
        super().__init__(sorted(counts.items(), key=lambda item: (-item[1], item[0])))
        self.registers = registers
        self.decoder = decoder
        self.kept_fraction = kept_fraction


class _Share(NamedTuple):
    """Shots whose first `if` decisions are known to be `prefix`."""

    prefix: tuple[int, ...]
    shots: int


class Runner:
    """A circuit holds one branch, and a shot follows it up to its first decision that differs.

    That shot is handed on to a circuit with that decision changed, where a new one is drawn that agrees so far. So each
    branch gets its true share, and only branches that occur are compiled.
    """

    def __init__(self, compilation: Compilation, decoder: str | sinter.Decoder, seed: int | None) -> None:
        result = Result(compilation)
        schedule = result.schedule
        self._compilation, self._decoder, self._rng = compilation, decoder, np.random.default_rng(seed)
        names = [schedule.gadgets[decision.gadget].operation.name for decision in schedule.decisions]
        self._checks = [index for index, decision in enumerate(schedule.decisions) if decision.is_check]
        self._ifs = [index for index, name in enumerate(names) if name == "decide" and index not in self._checks]
        self._coins = [index for index, name in enumerate(names) if name != "decide"]
        self._likely = [schedule.decisions[index].assumed for index in self._ifs]
        self._num_bits, self._num_records = len(schedule.readout), result.circuit.num_measurements + 1
        self._is_noisy = result.circuit != result.circuit.without_noise()
        self._attempts = self._kept = self._branches = 0
        self._used: str | None = None

    def counts(self, shots: int) -> Counts:
        registers = self._compilation.source.output_registers
        draws = min(shots, _T_ARM_DRAWS) if self._is_noisy and self._coins else 1
        if self._is_noisy and self._coins and (shots << len(self._coins)) * self._num_records > _MOST_RECORDS:
            cause = f"with noise, only one attempt in 2^{len(self._coins)} takes the arms of the circuit's T gadgets"
            remedy = "Use --noise none, or fewer shots. `ftc simulate` gives the error rate."
            raise FtcError(f"{cause}, so {plural(shots, 'shot')} would take too long", remedy)
        shares = [_Share((), (shots + draw) // draws) for draw in range(draws)]
        counts: Counter[str] = Counter()
        for row in track((row for share in shares for row in self._finish(share, shares)), "Running", shots):
            counts[" ".join("".join(map(str, row[r.start : r.start + r.size][::-1])) for r in registers)] += 1
        return Counts(counts, tuple(register.name for register in registers), self._used, self._kept / self._attempts)

    def _finish(self, share: _Share, shares: list[_Share]) -> list[list[int]]:
        """The shots of a share that end on one branch. The others are added to `shares`."""
        self._branches += 1
        if self._branches > _MOST_BRANCHES:
            cause = f"the runs take more than {_MOST_BRANCHES} branches of the program's ifs, each a circuit of its own"
            raise FtcError(cause, "Use fewer shots.")
        known = len(share.prefix)
        arms = dict(zip(self._ifs, [*share.prefix, *self._likely[known:]], strict=True))
        arms |= {index: int(self._rng.integers(2)) for index in self._coins} | dict.fromkeys(self._checks, 0)
        result = Result(self._compilation, "".join(str(arms[index]) for index in sorted(arms)))
        required = {self._num_bits + index: arms[index] for index in self._ifs[:known] + self._coins + self._checks}
        rows = self._draw(BranchSampler(result.circuit, result.schedule, self._decoder), share.shots, required)
        for place in range(known, len(self._ifs)):
            index = self._ifs[place]
            agrees = rows[:, self._num_bits + index] == arms[index]
            if not agrees.all():
                prefix = (*(arms[earlier] for earlier in self._ifs[:place]), 1 - arms[index])
                shares.append(_Share(prefix, int((~agrees).sum())))
            rows = rows[agrees]
        return list(rows.tolist())

    def _draw(self, sampler: BranchSampler, shots: int, required: dict[int, int]) -> Bits:
        self._used = sampler.decoder or self._used
        parts, found, tried = [], 0, 0
        while found < shots:
            if self._attempts * self._num_records > 10 * _MOST_RECORDS:
                cause = f"too few attempts are kept: {self._kept:,} of {self._attempts:,} passed post-selection"
                raise FtcError(f"{cause}, and fewer took the circuit's branch", "Lower the noise, or use fewer shots.")
            batch = max(16, min(_BATCH_RECORDS // self._num_records, (shots - found) * (tried + 1) // (found + 1)))
            rows, kept = sampler.sample(batch, int(self._rng.integers(1 << 63)), required)
            parts.append(rows)
            found, tried = found + len(rows), tried + batch
            self._attempts, self._kept = self._attempts + batch, self._kept + kept
        return np.concatenate(parts)[:shots]
