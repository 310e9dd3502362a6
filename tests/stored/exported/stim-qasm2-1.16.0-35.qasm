OPENQASM 2.0;
include "qelib1.inc";
gate cxyz q0 { U(pi/2, 0, pi/2) q0; }
gate czyx q0 { U(pi/2, pi/2, pi/2) q0; }
gate cznyx q0 { U(pi/2, -pi/2, pi/2) q0; }
gate hyz q0 { U(pi/2, pi/2, pi/2) q0; }
gate szz q0, q1 { h q1; cx q0, q1; h q1; s q0; s q1; }
gate ycx q0, q1 { s q0; s q0; s q0; h q1; cx q1, q0; s q0; h q1; }

qreg q[3];
creg rec[6];

cxyz q[1];
cxyz q[0];
cxyz q[1];
cxyz q[0];
cx q[1], q[2]; measure q[2] -> rec[0]; cx q[1], q[2]; // decomposed MZZ
reset q[1]; h q[1]; // decomposed RX
cznyx q[0];
cznyx q[2];
s q[2]; s q[2]; s q[2]; h q[2]; x q[2];measure q[2] -> rec[1];x q[2]; h q[2]; s q[2]; // decomposed MY
szz q[0], q[1];
czyx q[0];
czyx q[1];
ycx q[0], q[2];
// --- begin decomposed SPP_DAG Z0*X2
h q[2];
cx q[2], q[0];
sdg q[0];
cx q[2], q[0];
h q[2];
// --- end decomposed SPP
cz q[2], q[1];
cz q[2], q[1];
hyz q[0];
hyz q[1];
// --- begin decomposed MPP !Z2*Z1
cx q[2], q[1];
x q[1];measure q[1] -> rec[2];x q[1];
cx q[2], q[1];
// --- end decomposed MPP
// --- begin decomposed SPP_DAG X0
h q[0];
sdg q[0];
h q[0];
// --- end decomposed SPP
cz q[0], q[2];
h q[0]; measure q[0] -> rec[3]; h q[0]; // decomposed MX
h q[1]; measure q[1] -> rec[4]; h q[1]; // decomposed MX
h q[2]; measure q[2] -> rec[5]; h q[2]; // decomposed MX
