OPENQASM 3.0;
include "stdgates.inc";
gate cznyx q0 { U(pi/2, -pi/2, pi/2) q0; }
gate hyz q0 { U(pi/2, pi/2, pi/2) q0; }
gate szz q0, q1 { h q1; cx q0, q1; h q1; s q0; s q1; }
def mzz(qubit q0, qubit q1) -> bit { bit b; cx q0, q1; measure q1 -> b; cx q0, q1; return b; }

qreg q[3];
creg rec[6];

hyz q[2];
hyz q[0];
y q[2];
y q[0];
szz q[1], q[2];
rec[0] = mzz(q[2], q[0]) ^ 1;
x q[1];
x q[0];
rec[1] = 1;
cy q[2], q[0];
// --- begin decomposed MPP Z2*X1
h q[1];
cx q[2], q[1];
measure q[1] -> rec[2];
cx q[2], q[1];
h q[1];
// --- end decomposed MPP
cznyx q[2];
cznyx q[0];
// --- begin decomposed SPP_DAG Z0*Y2 Z1
hyz q[2];
cx q[2], q[0];
sdg q[0];
cx q[2], q[0];
hyz q[2];
sdg q[1];
// --- end decomposed SPP
if (ms[2]) {
    Y q[0];
}
// --- begin decomposed SPP_DAG Z1
sdg q[1];
// --- end decomposed SPP
measure q[0] -> rec[3];
measure q[1] -> rec[4];
measure q[2] -> rec[5];
