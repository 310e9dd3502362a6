OPENQASM 3.0;
include "stdgates.inc";
gate cxnyz q0 { U(pi/2, 0, -pi/2) q0; }
gate hnxz q0 { U(pi/2, pi/2, 0) q0; }
gate sy q0 { U(pi/2, 0, 0) q0; }
gate sydg q0 { U(pi/2, pi/2, pi/2) q0; }
gate xcz q0, q1 { cx q1, q0; }
def my(qubit q0) -> bit { bit b; s q0; s q0; s q0; h q0; measure q0 -> b; h q0; s q0; return b; }

qreg q[3];
creg rec[4];

sxdg q[2];
sxdg q[0];
swap q[2], q[0];
sy q[0];
sy q[2];
cxnyz q[2];
cxnyz q[1];
sx q[0];
sx q[1];
hnxz q[1];
hnxz q[2];
// --- begin decomposed MPP !Y1*X2*X0
h q[0];
h q[2];
hyz q[1];
cx q[1], q[0];
cx q[2], q[0];
measure q[0] -> rec[0];rec[0] = rec[0] ^ 1;
cx q[1], q[0];
cx q[2], q[0];
hyz q[1];
h q[0];
h q[2];
// --- end decomposed MPP
if (ms[0]) {
    Y q[0];
}
barrier q;

reset q[0];
sydg q[2];
sydg q[0];
if (ms[0]) {
    X q[0];
}
if (ms[0]) {
    X q[2];
}
rec[1] = my(q[0]);
rec[2] = my(q[1]);
rec[3] = my(q[2]);
