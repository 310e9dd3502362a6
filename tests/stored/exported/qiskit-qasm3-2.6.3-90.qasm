OPENQASM 3.0;
include "stdgates.inc";
gate pauli(_gate_p_0) _gate_q_0, _gate_q_1, _gate_q_2 {
  z _gate_q_0;
  y _gate_q_1;
  x _gate_q_2;
}
gate ccx_o0 _gate_q_0, _gate_q_1, _gate_q_2 {
  x _gate_q_0;
  x _gate_q_1;
  ccx _gate_q_0, _gate_q_1, _gate_q_2;
  x _gate_q_0;
  x _gate_q_1;
}
gate rzz(p0) _gate_q_0, _gate_q_1 {
  cx _gate_q_0, _gate_q_1;
  rz(p0) _gate_q_1;
  cx _gate_q_0, _gate_q_1;
}
gate sxdg _gate_q_0 {
  s _gate_q_0;
  h _gate_q_0;
  s _gate_q_0;
}
bit[3] c;
qubit[2] a;
qubit[1] b;
U(1.443085886377394, 1.7238149103402214, 0.9294002123417527) a[0];
U(2.659294039491868, 2.4149277236595337, 1.7289311190330086) a[1];
U(2.9088489447068957, 0.9199580236835908, 1.4651106135434682) b[0];
pauli(XYZ) a[0], b[0], a[1];
c[2] = measure a[0];
reset a[0];
ccx_o0 a[0], b[0], a[1];
c[0] = measure b[0];
for int _loop_i_15 in [5:-2:1] {
  ry(0.4*_loop_i_15) b[0];
}
rzz(1.543516152570259) a[0], b[0];
sxdg a[1];
c[1] = measure b[0];
delay[100dt] a[1];
ry(0.9346381822034503) a[0];
ry(2.7219695520274914) a[1];
ry(1.9965308653188876) b[0];
c[0] = measure a[0];
c[1] = measure a[1];
