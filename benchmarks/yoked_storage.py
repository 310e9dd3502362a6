"""Samples one row of yoked storage, and fits its error.

fit STATS.csv    samples each case, resuming from the file, and writes ftc/architectures/surgery/yoked.json
"""

import math

import numpy as np
from commands import parser_of, row
from scipy.optimize import least_squares

from ftc.architectures.surgery.target import SURGERY
from ftc.formats.calibration import Sample
from ftc.resources.fitting import deviances, rounded
from ftc.resources.profile import resting_noise
from ftc.resources.storage import YokeFit, cycle_rounds
from ftc.simulation.sweep import sweep
from ftc.simulation.tally import Limits
from ftc.simulation.yoked import CYCLES, yoked_memory, yoked_point

SCATTER = 0.25
# The distance, the factor on the hardware's noise, the patches, the rounds of waiting in a cycle, and the basis.
# Every case scales the same noise, so its samples cannot show the weights of its parts.
WEIGHTS = SURGERY.error_model.calibration.weights
CASES = [
    (3, 0.3, 4, 0, "Z"),
    (3, 0.3, 8, 90, "X"),
    (3, 0.15, 16, 200, "Z"),
    (3, 0.5, 6, 30, "X"),
    (5, 1, 4, 0, "X"),
    (5, 1, 6, 50, "Z"),
    (5, 1, 8, 200, "X"),
    (5, 0.7, 8, 200, "Z"),
    (5, 1.5, 4, 50, "Z"),
    (7, 1.5, 4, 130, "X"),
    (7, 2, 4, 0, "Z"),
    (7, 2, 6, 60, "X"),
    (9, 2.5, 4, 0, "Z"),
]


def observed(case, options):
    """The sample, the patches times the rounds between checks, and the effective noise."""
    distance, factor, patches, waiting, basis = case
    noise = f"scaled:{factor:g}"
    memory = yoked_memory(SURGERY, distance, noise, basis, patches=patches, waiting=waiting)
    point = yoked_point(memory, basis, patches, "auto", rounds=waiting)
    limits = Limits(10**9, options.errors, options.seconds)
    (rate,) = sweep([point], limits, csv=options.path, workers=1, cluster=None)
    rounds = cycle_rounds(1, distance) + waiting
    resting = resting_noise(memory._compilation.timeline, memory._compilation.noise)
    name = f"{patches} patches in {basis}, checked every {rounds} rounds"
    counts = rate.model_dump(include={"distance", "decoder", "shots", "errors"})
    row(name, distance, noise, rate.errors, rate.shots)
    return Sample(program=name, noise=noise, fitted=0, **counts), patches * rounds, resting.weighted(WEIGHTS)


def fit(options):
    samples, sizes, noises = zip(*(observed(case, options) for case in CASES), strict=True)
    distances, errors, shots = np.array([(each.distance, each.errors, each.shots) for each in samples], dtype=float).T

    def rates(values, power=2):
        faults = np.exp(values[0]) * np.power(sizes, power) * (noises / np.exp(values[1])) ** distances
        return -np.expm1(-CYCLES * faults)

    start = [math.log(1e-3), math.log(0.03)]
    best = least_squares(lambda values: deviances(errors, shots * rates(values), SCATTER), start)
    free = least_squares(lambda values: deviances(errors, shots * rates(values, values[2]), SCATTER), [*best.x, 2])
    fitted, clear = rates(best.x), errors >= 10
    ratios = (fitted * shots)[clear] / errors[clear]
    variance = max(1.0, 2 * best.cost / (len(samples) - 2)) * np.linalg.inv(best.jac.T @ best.jac)[1, 1]
    found = YokeFit(
        prefactor=rounded(math.exp(best.x[0])),
        threshold=rounded(math.exp(best.x[1])),
        weights=WEIGHTS,
        scatter=rounded(np.log(ratios).std()),
        slope_error=rounded(math.sqrt(variance)),
        distances=(int(distances.min()), int(distances.max())),
        samples=[each.model_copy(update={"fitted": rounded(rate)}) for each, rate in zip(samples, fitted, strict=True)],
    )
    SURGERY.storage.calibration.write_text(found.model_dump_json(indent=1, exclude_defaults=True) + "\n")
    print(found.model_dump(exclude={"samples"}))
    print(f"Fitted over sampled: {ratios.round(2)}. Left free, the power of n r would be {free.x[2]:.2f}.")


if __name__ == "__main__":
    options = parser_of(__doc__, fit).parse_args()
    options.run(options)
