OPENQASM 2.0;
include "qelib1.inc";
gate cxyz q0 { U(pi/2, 0, pi/2) q0; }
gate cxynz q0 { U(pi/2, pi/2, -pi/2) q0; }
gate hnxy q0 { U(pi/2, 0, -pi/2) q0; }
gate sxxdg q0, q1 { h q0; cx q0, q1; h q1; s q0; s q0; s q0; s q1; s q1; s q1; h q0; h q1; }

qreg q[3];
creg rec[5];

sxxdg q[0], q[1];
cy q[1], q[2];
hnxy q[0];
hnxy q[2];
sdg q[2];
sdg q[1];
h q[1]; x q[1];measure q[1] -> rec[0];x q[1]; reset q[1]; h q[1]; // decomposed MRX
cx q[2], q[0];
measure q[0] -> rec[1]; reset q[0]; // decomposed MR
cxyz q[0];
cxyz q[2];
// --- begin decomposed SPP Z2*X1*Y0
h q[1];
hyz q[0];
cx q[1], q[0];
cx q[2], q[0];
s q[0];
cx q[1], q[0];
cx q[2], q[0];
hyz q[0];
h q[1];
// --- end decomposed SPP
cxynz q[0];
cxynz q[1];
cxynz q[0];
cxynz q[1];
measure q[0] -> rec[2];
measure q[1] -> rec[3];
measure q[2] -> rec[4];
