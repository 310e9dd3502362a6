"""Random programs of the whole language on every target: each is verified, and the small ones are run."""

import argparse
import multiprocessing
import sys
import time
from collections import Counter
from itertools import count
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))

from random_cases import TARGETS, check_case, draw_case

import ftc

WANTED = dict.fromkeys(TARGETS, 300) | {"surgery": 5000, "surface": 1000}


def outcome(task):
    case = draw_case(*task)
    try:
        return "run" if check_case(case) else "verified", ""
    except ftc.FtcError as refusal:
        return "refused", refusal.cause
    except Exception as fault:
        return "failed", f"seed {task[1]}, {case.options}: {fault!r}"[:400]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("targets", nargs="*", default=TARGETS)
    parser.add_argument("--share", type=float, default=1.0, help="the part of the full number of programs")
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--workers", type=int, default=2)
    arguments = parser.parse_args()
    print("| Target | Verified | Of those, run | Refused | Failed | Seconds |\n|---|---|---|---|---|---|")
    failures = 0
    for target in arguments.targets:
        tally, seeds, start = Counter(), count(arguments.first_seed), time.monotonic()
        # New processes now and then, since each keeps the steps that it has derived.
        with multiprocessing.Pool(arguments.workers, maxtasksperchild=200) as pool:
            while missing := round(WANTED[target] * arguments.share) - (tally.total() - tally["refused"]):
                for kind, reason in pool.imap_unordered(outcome, [(target, next(seeds)) for _ in range(missing)]):
                    tally[kind] += 1
                    if reason:
                        print(f"{target} {kind}: {reason}", file=sys.stderr, flush=True)
        cells = [tally["verified"] + tally["run"], tally["run"], tally["refused"], tally["failed"]]
        print(
            f"| `{target}` | {' | '.join(f'{cell:,}' for cell in cells)} | {time.monotonic() - start:,.0f} |",
            flush=True,
        )
        failures += tally["failed"]
    sys.exit(bool(failures))


if __name__ == "__main__":
    main()
