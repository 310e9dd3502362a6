OPENQASM 3.0;
include "stdgates.inc";
gate QFT _gate_q_0, _gate_q_1, _gate_q_2 {
  h _gate_q_2;
  cp(pi/2) _gate_q_2, _gate_q_1;
  cp(pi/4) _gate_q_2, _gate_q_0;
  h _gate_q_1;
  cp(pi/2) _gate_q_1, _gate_q_0;
  h _gate_q_0;
  swap _gate_q_0, _gate_q_2;
}
gate QFT_0 _gate_q_0, _gate_q_1, _gate_q_2 {
  QFT _gate_q_0, _gate_q_1, _gate_q_2;
}
gate cs _gate_q_0, _gate_q_1 {
  t _gate_q_0;
  cx _gate_q_0, _gate_q_1;
  tdg _gate_q_1;
  cx _gate_q_0, _gate_q_1;
  t _gate_q_1;
}
gate csx _gate_q_0, _gate_q_1 {
  h _gate_q_1;
  cs _gate_q_0, _gate_q_1;
  h _gate_q_1;
}
gate rxx(p0) _gate_q_0, _gate_q_1 {
  h _gate_q_0;
  h _gate_q_1;
  cx _gate_q_0, _gate_q_1;
  rz(p0) _gate_q_1;
  cx _gate_q_0, _gate_q_1;
  h _gate_q_1;
  h _gate_q_0;
}
bit[3] c;
qubit[2] a;
qubit[3] b;
U(1.2540902413800343, 0.8437710213460132, 2.529835765421711) a[0];
U(2.9691637112043803, 1.423941756960473, 2.8896451036436015) a[1];
U(0.5507438891772362, 1.582644855291911, 2.365210555564924) b[0];
U(0.04236404682055139, 2.7983343955582938, 1.2845733553751875) b[1];
U(0.43476631776431984, 2.2539605997261263, 2.7644850216663244) b[2];
QFT_0 b[2], b[1], b[0];
c[2] = measure a[1];
reset a[0];
cy b[1], a[0];
csx b[2], b[0];
h a[1];
c[2] = measure b[2];
delay[100dt] a[0];
u1(2.81426523578871) b[1];
rxx(4.08019317059963) b[2], a[0];
c[0] = measure b[1];
reset a[1];
p(3*pi/20) b[1];
c[0] = measure b[0];
if (c == 3) {
  ry(-0.5423898566370928) b[2];
}
ry(1.5043172922531742) a[0];
ry(0.953855551663996) a[1];
ry(1.4533573997004314) b[0];
ry(0.7971139183678251) b[1];
ry(2.502361918090191) b[2];
c[0] = measure a[0];
c[1] = measure a[1];
