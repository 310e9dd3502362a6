OPENQASM 2.0;
include "qelib1.inc";
gate hxy q0 { U(pi/2, 0, pi/2) q0; }
gate hyz q0 { U(pi/2, pi/2, pi/2) q0; }
gate hnyz q0 { U(pi/2, -pi/2, -pi/2) q0; }
gate sydg q0 { U(pi/2, pi/2, pi/2) q0; }
gate cxswap q0, q1 { cx q1, q0; cx q0, q1; }
gate iswapdg q0, q1 { s q0; s q0; s q0; s q1; s q1; s q1; h q1; cx q1, q0; cx q0, q1; h q0; }
gate ycx q0, q1 { s q0; s q0; s q0; h q1; cx q1, q0; s q0; h q1; }

qreg q[3];
creg rec[5];

hyz q[1];
hyz q[2];
x q[0];measure q[0] -> rec[0];x q[0];
reset q[0];
id q[2];
id q[0];
cxswap q[2], q[1];
barrier q;

hxy q[0];
hxy q[1];
// --- begin decomposed SPP Z1
s q[1];
// --- end decomposed SPP
iswapdg q[1], q[0];
hnyz q[2];
hnyz q[0];
hnyz q[2];
hnyz q[0];
sydg q[2];
sydg q[0];
s q[2]; s q[2]; s q[2]; h q[2]; x q[2];measure q[2] -> rec[1];x q[2]; reset q[2]; h q[2]; s q[2]; // decomposed MRY
ycx q[0], q[1];
swap q[2], q[0];
measure q[0] -> rec[2];
measure q[1] -> rec[3];
measure q[2] -> rec[4];
