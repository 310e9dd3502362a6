"""A program's decoded output counts, over all the branches that its runs take."""

from collections import Counter
from typing import NamedTuple

import numpy as np
import sinter

from ftc.errors import FtcError, plural
from ftc.progress import track
from ftc.result import Compilation, Result
from ftc.simulation.open_gates import Bits
from ftc.simulation.shots import BranchSampler

# Limits on the time and memory of a run. A record is one measurement of one shot.
_MAX_BRANCHES = 256
_MAX_RECORDS = 2 * 10**10
_BATCH_RECORDS = 1 << 25
# The branches of a T gadget differ only in their noise, so a few random choices of them represent all.
_T_BRANCH_DRAWS = 4


class Counts(dict[str, int]):
    """How often each outcome of `ftc.run` occurred, as a dict with the most frequent first.

    A key has the bits of each register, highest index first, with a space between registers.

    Attributes:
        registers: The names of the registers, in the order of a key.
        decoder: The name of the decoder, or None if none was needed.
        kept_fraction: The fraction of attempts that post-selection kept.

    >>> import ftc
    >>> counts = ftc.run(ftc.compile("qubit q[2]; bit c[2]; x q[1]; measure q -> c", noise="none"), shots=10)
    >>> counts, counts.registers
    ({'10': 10}, ('c',))
    """

    def __init__(
        self, counts: Counter[str], registers: tuple[str, ...], decoder: str | None, kept_fraction: float
    ) -> None:
        super().__init__(sorted(counts.items(), key=lambda item: (-item[1], item[0])))
        self.registers = registers
        self.decoder = decoder
        self.kept_fraction = kept_fraction


class _ShotGroup(NamedTuple):
    """A number of shots still to be drawn, whose first `if` decisions are known to be `prefix`."""

    prefix: tuple[int, ...]
    shots: int


class Runner:
    """Samples a program whose `if`s depend on measurements, although a stim circuit holds only one branch.

    A shot is valid up to its first decision that differs from the circuit's. It is then redrawn from the circuit with
    that decision changed, conditioned on the decisions so far. So each branch gets its true probability, and only
    branches that occur are compiled.
    """

    def __init__(self, compilation: Compilation, decoder: str | sinter.Decoder, seed: int | None) -> None:
        result = Result(compilation)
        schedule = result.schedule
        self._compilation = compilation
        self._decoder = decoder
        self._rng = np.random.default_rng(seed)
        names = [schedule.gadgets[decision.gadget].operation.name for decision in schedule.decisions]
        self._checks = [index for index, decision in enumerate(schedule.decisions) if decision.is_check]
        self._ifs = [index for index, name in enumerate(names) if name == "decide" and index not in self._checks]
        self._t_outcomes = [index for index, name in enumerate(names) if name != "decide"]
        self._likely = [schedule.decisions[index].assumed for index in self._ifs]
        self._num_bits = len(schedule.readout)
        self._num_records = result.circuit.num_measurements + 1
        self._is_noisy = result.circuit != result.circuit.without_noise()
        self._attempts = self._kept = self._branches = 0
        self._decoder_name: str | None = None

    def counts(self, shots: int) -> Counts:
        registers = self._compilation.source.output_registers
        noisy_t_gates = len(self._t_outcomes) if self._is_noisy else 0
        draws = min(shots, _T_BRANCH_DRAWS) if noisy_t_gates else 1
        if noisy_t_gates and (shots << noisy_t_gates) * self._num_records > _MAX_RECORDS:
            cause = f"with noise, only one attempt in 2^{noisy_t_gates} takes the branch of the circuit's T gadgets"
            remedy = "Use --noise none, or fewer shots. `ftc simulate` gives the error rate."
            raise FtcError(f"{cause}, so {plural(shots, 'shot')} would take too long", remedy)
        groups = [_ShotGroup((), (shots + draw) // draws) for draw in range(draws)]
        counts: Counter[str] = Counter()
        for row in track((row for group in groups for row in self._finish(group, groups)), "Running", shots):
            counts[" ".join("".join(map(str, row[r.start : r.start + r.size][::-1])) for r in registers)] += 1
        names = tuple(register.name for register in registers)
        return Counts(counts, names, self._decoder_name, self._kept / self._attempts)

    def _finish(self, group: _ShotGroup, groups: list[_ShotGroup]) -> list[list[int]]:
        """Draw a group's shots and return those that stay on one branch. The others are appended to `groups`."""
        self._branches += 1
        if self._branches > _MAX_BRANCHES:
            cause = f"the runs take more than {_MAX_BRANCHES} branches of the program's ifs, each a circuit of its own"
            raise FtcError(cause, "Use fewer shots.")
        known = len(group.prefix)
        branch = dict(zip(self._ifs, [*group.prefix, *self._likely[known:]], strict=True))
        branch |= {index: int(self._rng.integers(2)) for index in self._t_outcomes} | dict.fromkeys(self._checks, 0)
        result = Result(self._compilation, "".join(str(branch[index]) for index in sorted(branch)))
        fixed = self._ifs[:known] + self._t_outcomes + self._checks
        required = {self._num_bits + index: branch[index] for index in fixed}
        rows = self._draw(BranchSampler(result.circuit, result.schedule, self._decoder), group.shots, required)
        for position in range(known, len(self._ifs)):
            index = self._ifs[position]
            agrees = rows[:, self._num_bits + index] == branch[index]
            if not agrees.all():
                prefix = (*(branch[earlier] for earlier in self._ifs[:position]), 1 - branch[index])
                groups.append(_ShotGroup(prefix, int((~agrees).sum())))
            rows = rows[agrees]
        return list(rows.tolist())

    def _draw(self, sampler: BranchSampler, shots: int, required: dict[int, int]) -> Bits:
        """Rejection-sample `shots` rows that have the `required` values."""
        self._decoder_name = sampler.decoder or self._decoder_name
        parts = []
        found = 0
        tried = 0
        while found < shots:
            if self._attempts * self._num_records > 10 * _MAX_RECORDS:
                cause = f"too few attempts are kept: {self._kept:,} of {self._attempts:,} passed post-selection"
                raise FtcError(f"{cause}, and fewer took the circuit's branch", "Lower the noise, or use fewer shots.")
            batch = max(16, min(_BATCH_RECORDS // self._num_records, (shots - found) * (tried + 1) // (found + 1)))
            rows, kept = sampler.sample(batch, int(self._rng.integers(1 << 63)), required)
            parts.append(rows)
            found += len(rows)
            tried += batch
            self._attempts += batch
            self._kept += kept
        return np.concatenate(parts)[:shots]
