import random
from collections import Counter

from hypothesis import given, settings
from random_programs import NUM_BITS, NUM_QUBITS, VectorState, distribution, programs, text
from support import assert_frequencies

import ftc
from ftc.architectures.surface.target import SURFACE
from ftc.logical.lowering import lower
from ftc.logical.sampling import Run
from ftc.logical.statements import Repeat


def run(machine, body):
    for statement in body:
        if isinstance(statement, Repeat):
            run(machine, statement.body * statement.count)
        else:
            machine.do(statement)
    return "".join(str(int(machine.bits.get(bit, 0))) for bit in range(NUM_BITS))


@settings(max_examples=25)
@given(programs(with_t=True))
def test_runs_follow_the_state_vector(body):
    program, rng = lower(ftc.load(text(body)), SURFACE.architectures[0].native), random.Random(0)
    counts = Counter(run(Run(NUM_QUBITS, rng), program.body) for _ in range(150))
    assert_frequencies(counts, distribution(body, VectorState()), 150)


def test_the_default_branch_follows_toffoli_gates_on_many_qubits():
    source = (
        "qubit q[40]; bit c; x q[..2]; for i in 2..40 { ccx q[i-2], q[i-1], q[i] }; measure q[39] -> c; if c { h q[0] }"
    )
    result = ftc.compile(source)
    assert result.schedule.decisions[-1].assumed == 1
    assert not result.notices


def test_a_branch_that_could_not_be_run_comes_with_a_notice():
    result = ftc.compile("qubit q[16]; bit c; h q; t q; measure q[0] -> c; if c { h q[1] }")
    assert "--branch" in result.notices[0]
