OPENQASM 3.0;
include "stdgates.inc";
gate ccz _gate_q_0, _gate_q_1, _gate_q_2 {
  h _gate_q_2;
  ccx _gate_q_0, _gate_q_1, _gate_q_2;
  h _gate_q_2;
}
gate rccx _gate_q_0, _gate_q_1, _gate_q_2 {
  u2(0, pi) _gate_q_2;
  u1(pi/4) _gate_q_2;
  cx _gate_q_1, _gate_q_2;
  u1(-pi/4) _gate_q_2;
  cx _gate_q_0, _gate_q_2;
  u1(pi/4) _gate_q_2;
  cx _gate_q_1, _gate_q_2;
  u1(-pi/4) _gate_q_2;
  u2(0, pi) _gate_q_2;
}
bit[3] c;
int switch_dummy;
qubit[2] a;
qubit[1] b;
U(2.306869165761212, 0.7996614375941506, 2.515510549423073) a[0];
U(2.6244772383157984, 1.1373729974672653, 1.686956144843944) a[1];
U(1.0223946836312106, 0.15570496379574528, 0.4051723779115821) b[0];
crx(2.426627508428139) a[1], b[0];
rx(5.755976121948679) a[0];
c[2] = measure a[0];
if ((c & 5) == 0) {
  rx(-6.021722539571446) a[0];
} else {
  h a[0];
}
ccz a[0], a[1], b[0];
c[1] = measure a[0];
delay[100dt] b[0];
u1(4.415625850702864) a[1];
cx b[0], a[0];
c[1] = measure a[0];
switch_dummy = c;
switch (switch_dummy) {
  case 2, 5 {
    x a[1];
  }
  default {
    sx a[1];
  }
}
rccx a[0], b[0], a[1];
c[1] = measure b[0];
for _loop_i_22 in [0:2] {
  ry(0.4*_loop_i_22) a[1];
}
ry(1.1947144544036976) a[0];
ry(2.3078372697417713) a[1];
ry(1.5382564015921951) b[0];
c[0] = measure a[0];
c[1] = measure a[1];
