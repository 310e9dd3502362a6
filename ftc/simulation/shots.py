"""Decoded shots of one branch.

With noise, the physical circuit is sampled and decoded as Pauli errors, which shows the decisions and outputs that each
shot has wrong. The logical circuit is then run with real T gates, and with just those values changed. For Pauli noise
that is exact, and its cost does not grow exponentially with the number of T gates.
"""

import numpy as np
import stim

from ftc.errors import FtcError
from ftc.progress import track
from ftc.result import Result
from ftc.simulation.circuit_text import unrolled_lines
from ftc.simulation.decoded_frames import DecodedFrames
from ftc.simulation.distilled_states import ForcedCircuit, Forcing, teleportations
from ftc.simulation.faults import RandomFaults
from ftc.simulation.noisy_run import NoisyRun
from ftc.simulation.open_gates import Bits, has_encoded_gates, has_t_gates, open_t_gates, read_parities
from ftc.simulation.real_t import ForcedOutcomeSampler, record_sampler
from ftc.simulation.replay import calls_in_circuit_order, running_calls
from ftc.verification.conditions import in_program_order
from ftc.verification.outputs import Readout

# Without noise, the physical circuit of each outcome of a distilled state is run, as long as there are few.
_MOST_PHYSICAL_TELEPORTATIONS = 3


def is_run_physically(result: Result) -> bool:
    """Whether its shots are those of the physical circuit itself."""
    is_silent = result._compilation.noise.is_silent
    return is_silent and len(teleportations(result.schedule)) <= _MOST_PHYSICAL_TELEPORTATIONS


def method_of(result: Result) -> str:
    """How the shots of a result are found, in a sentence."""
    has_t = has_t_gates(result.schedule)
    logical = "in clifft, with real T gates" if has_t else "in stim"
    if result._compilation.noise.is_silent:
        return f"The {'physical' if is_run_physically(result) else 'logical'} circuit is run {logical}."
    if has_encoded_gates(result.schedule):
        return f"The physical circuit is run {logical}, and the frame before each of them is decoded in time."
    return (
        f"Faults are sampled and decoded on the physical circuit, and the logical circuit is run with them {logical}."
    )


class BranchSampler:
    """Samples the program on the branch of a result. With noise, the faults come from a `run` of that branch."""

    def __init__(self, result: Result, run: NoisyRun | None) -> None:
        schedule = result.schedule
        self._run = run
        self._encoded = None
        if run and has_encoded_gates(schedule):
            if schedule.attempts:
                cause = "a noisy run cannot have both magic states and an encoded T or CCZ"
                raise FtcError(cause, "Use --noise none. `ftc simulate` gives the error rate.")
            frames = DecodedFrames(unrolled_lines(result._circuit_text()), schedule, run.wanted_decoder)
            self._encoded = frames, RandomFaults(frames.text, schedule)
            return
        forcings: list[Forcing] = []
        if not is_run_physically(result):
            calls = in_program_order(call for _, call in running_calls(schedule))
            logical = ForcedCircuit(schedule, calls)
            forcings = logical.forcings
            self._readout = Readout(logical.lines, logical.num_qubits, logical.parities, logical.wanted)
        else:
            calls = calls_in_circuit_order(schedule)
            self._readout = open_t_gates(unrolled_lines(result._circuit_text()), schedule).readout
        self._forced = self._records = None
        if has_encoded_gates(schedule):
            self._records = record_sampler(self._readout)
        elif has_t_gates(schedule):
            self._forced = ForcedOutcomeSampler(self._readout, schedule, calls, forcings)

    def _ideal(self, shots: int, wrong: Bits, rng: np.random.Generator) -> Bits:
        """Shots in which the T gadgets that are `wrong` have the other outcome than the branch assumes."""
        seed = int(rng.integers(1 << 63))
        if self._forced:
            return self._forced.sample(shots, seed, wrong)
        if self._records:
            return read_parities(self._readout, self._records(shots, seed))
        sampler = stim.Circuit("\n".join(self._readout.lines)).compile_sampler(seed=seed)
        return read_parities(self._readout, sampler.sample(shots).view(np.uint8))

    def sample(self, shots: int, rng: np.random.Generator) -> Bits:
        """A row for each shot, of the output bits and then the decisions as the controller has them."""
        if self._encoded:
            frames, faults = self._encoded
            return np.array([frames.shot(faults.drawn(rng), rng) for _ in track(range(shots), "Decoding", shots)])
        flips = np.zeros((shots, len(self._readout.wanted)), dtype=np.uint8)
        if self._run:
            wrong = self._run.wrong(shots, rng)
            for index, column in enumerate(self._run.opened.pivots):
                if column is not None:
                    flips[:, column] = wrong[:, index]
        values = np.zeros_like(flips)
        columns = self._forced.columns if self._forced else []
        patterns, pattern_of = np.unique(flips[:, columns], axis=0, return_inverse=True)
        for index, pattern in enumerate(patterns):
            rows = np.flatnonzero(pattern_of.ravel() == index)
            values[rows] = self._ideal(len(rows), pattern, rng)
        return values ^ flips
