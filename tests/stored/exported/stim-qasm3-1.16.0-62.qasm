OPENQASM 3.0;
include "stdgates.inc";
gate cxyz q0 { U(pi/2, 0, pi/2) q0; }
gate cxynz q0 { U(pi/2, pi/2, -pi/2) q0; }
gate syydg q0, q1 { s q0; s q0; s q0; s q1; h q0; cx q0, q1; h q1; s q0; s q1; h q0; h q1; s q0; s q1; s q1; s q1; }
gate ycz q0, q1 { s q0; s q0; s q0; cx q1, q0; s q0; }
def myy(qubit q0, qubit q1) -> bit { bit b; s q0; s q1; cx q0, q1; h q0; measure q0 -> b; s q1; s q1; h q0; cx q0, q1; s q0; s q1; return b; }
def rx(qubit q0) { reset q0; h q0; }

qreg q[3];
creg rec[4];

id q[0];
id q[2];
syydg q[0], q[2];
// --- begin decomposed SPP_DAG Y1*Y2
hyz q[1];
hyz q[2];
cx q[2], q[1];
sdg q[1];
cx q[2], q[1];
hyz q[1];
hyz q[2];
// --- end decomposed SPP
ycz q[1], q[2];
cxynz q[0];
cxynz q[2];
cxyz q[1];
cxyz q[0];
rx(q[1]);
rec[0] = myy(q[2], q[0]) ^ 1;
measure q[0] -> rec[1];
measure q[1] -> rec[2];
measure q[2] -> rec[3];
