import random

import pytest
import stim

from ftc.verification.steps import count_determined


@pytest.mark.parametrize("seed", range(30))
def test_the_count_of_determined_measurements_is_that_of_stims_detectors(seed):
    rng, circuit = random.Random(seed), stim.Circuit()
    for _ in range(rng.randrange(60)):
        name = rng.choice(["H", "S", "CX", "CZ", "R", "RX", "M", "M", "MX", "MY", "MZZ"])
        circuit.append(name, rng.sample(range(5), 2))
    assert count_determined(circuit) == circuit.missing_detectors(unknown_input=True).num_detectors
