import numpy as np
import pytest
from support import statements

import ftc


def test_the_builder_writes_the_program_that_the_text_does():
    builder = ftc.ProgramBuilder()
    q, c = builder.qubits("q", 3), builder.bits("c", 2)
    builder.h(q[:2]).x(q[2], controls=q[:2]).rotate(np.pi / 4, "XZ", q[1:]).measure(q[:2], c[0], "XX")
    with builder.repeat(4), builder.if_equal(c, 1):
        builder.reset(q[0], "X").rz(0.7854, q[1])
    assert statements(builder.program()) == statements("""
        qubit q[3]; bit c[2]; h q[..2]; ccx q[0], q[1], q[2]; rotate(pi/4) X(q[1]) * Z(q[2]); measure X(q[..2]) -> c[0]
        repeat 4 { if c == 1 { reset q[0] in X; rz(pi/4) q[1] } }
    """)


@pytest.mark.parametrize(
    ("use", "cause"),
    [
        (lambda b: b.cx(0, 0), "used twice"),
        (lambda b: b.h(5), "no qubit 5"),
        (lambda b: b.rz(0), "takes 2 arguments"),
        (lambda b: b.rz("a", 0), "not an angle"),
        (lambda b: b.qubits("q", 1), "cannot name"),
    ],
)
def test_the_builder_refuses_mistakes(use, cause):
    builder = ftc.ProgramBuilder()
    builder.qubits("q", 2)
    with pytest.raises(ftc.FtcError, match=cause):
        use(builder)
