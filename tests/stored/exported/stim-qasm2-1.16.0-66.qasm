OPENQASM 2.0;
include "qelib1.inc";
gate sy q0 { U(pi/2, 0, 0) q0; }
gate xcx q0, q1 { h q0; cx q0, q1; h q0; }
gate xcy q0, q1 { h q0; s q1; s q1; s q1; cx q0, q1; h q0; s q1; }
gate ycx q0, q1 { s q0; s q0; s q0; h q1; cx q1, q0; s q0; h q1; }

qreg q[3];
creg rec[4];

sy q[1];
sy q[2];
// --- begin decomposed MPP !Y1
hyz q[1];
x q[1];measure q[1] -> rec[0];x q[1];
hyz q[1];
// --- end decomposed MPP
sx q[2];
sx q[0];
// --- begin decomposed SPP_DAG Y2*X1
h q[1];
hyz q[2];
cx q[2], q[1];
sdg q[1];
cx q[2], q[1];
hyz q[2];
h q[1];
// --- end decomposed SPP
ycx q[0], q[2];
xcy q[1], q[2];
xcx q[2], q[1];
h q[0]; measure q[0] -> rec[1]; h q[0]; // decomposed MX
h q[1]; measure q[1] -> rec[2]; h q[1]; // decomposed MX
h q[2]; measure q[2] -> rec[3]; h q[2]; // decomposed MX
