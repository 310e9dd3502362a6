OPENQASM 3.0;
include "stdgates.inc";
gate czynx q0 { U(pi/2, pi/2, 0) q0; }
gate iswap q0, q1 { h q0; cx q0, q1; cx q1, q0; h q1; s q1; s q0; }
gate sxx q0, q1 { h q0; cx q0, q1; h q1; s q0; s q1; h q0; h q1; }
def mrx(qubit q0) -> bit { bit b; h q0; measure q0 -> b; reset q0; h q0; return b; }
def mx(qubit q0) -> bit { bit b; h q0; measure q0 -> b; h q0; return b; }
def mxx(qubit q0, qubit q1) -> bit { bit b; cx q0, q1; h q0; measure q0 -> b; h q0; cx q0, q1; return b; }

qreg q[3];
creg rec[7];
creg dets[1];

barrier q;

iswap q[0], q[1];
// --- begin decomposed MPP Y1*Y0
hyz q[0];
hyz q[1];
cx q[1], q[0];
measure q[0] -> rec[0];
cx q[1], q[0];
hyz q[0];
hyz q[1];
// --- end decomposed MPP
z q[1];
z q[2];
cx q[2], q[1];
rec[1] = mxx(q[1], q[2]);
dets[0] = rec[1] ^ 0;
// --- begin decomposed MPP X1*Z2
h q[1];
cx q[2], q[1];
measure q[1] -> rec[2];
cx q[2], q[1];
h q[1];
// --- end decomposed MPP
czynx q[0];
czynx q[2];
sdg q[2];
sdg q[0];
sxx q[0], q[2];
rec[3] = mrx(q[2]);
sxdg q[1];
sxdg q[2];
rec[4] = mx(q[0]);
rec[5] = mx(q[1]);
rec[6] = mx(q[2]);
