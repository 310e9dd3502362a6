"""The decoder's parameters."""

from typing import NamedTuple


class Settings(NamedTuple):
    """The range of memory strengths is that of arXiv:2506.01779 for the gross code.

    `benchmarks/decoding_speed.py --tables settings` shows what halving or doubling each of the others does.

    Attributes:
        early_passes, early_iterations: The short runs of min-sum that only find which faults to discount.
        iterations: The most iterations of the last run.
        full_iterations: After so many, only the checks near an unsatisfied one are updated.
        settled_iterations: A fault that changes after so many is in doubt, and its region goes to the relay.
        damping: The share of each message that these runs drop, times 2**16.
        doubt_checks, defect_checks: The size of a region around a doubt, and around an unsatisfied check.
        checks_per_defect, most_checks: What each further unsatisfied check adds to a region, and up to what size.
        growths, most_defects: How often a region with no solution is made four times as large, as long as it has no
            more unsatisfied checks than this.
        most_gain: A solution counts as none if it adds more weight than this, in nats, doubled for each growth.
        most_visits: A shot is given up once the work on its regions is about so many times its checks. That bounds
            the time of shots far above the threshold.
        legs, leg_iterations: The length of the relay.
        splice_iterations: The lanes are spliced into the best solution after every so many iterations.
        solutions, patience: A solved region is done once so many lanes solve it, or so many splices gain nothing.
        lowest_memory, highest_memory: The range of memory strengths.
    """

    early_passes: int = 2
    early_iterations: int = 4
    iterations: int = 12
    full_iterations: int = 2
    settled_iterations: int = 6
    damping: int = 12288
    doubt_checks: int = 64
    defect_checks: int = 128
    checks_per_defect: int = 16
    most_checks: int = 1024
    growths: int = 3
    most_gain: int = 14
    most_defects: int = 8
    most_visits: int = 8
    legs: int = 2
    leg_iterations: int = 24
    splice_iterations: int = 3
    solutions: int = 8
    patience: int = 2
    lowest_memory: float = -0.24
    highest_memory: float = 0.66
