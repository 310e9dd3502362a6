OPENQASM 3.0;
include "stdgates.inc";
gate csdg _gate_q_0, _gate_q_1 {
  tdg _gate_q_0;
  cx _gate_q_0, _gate_q_1;
  t _gate_q_1;
  cx _gate_q_0, _gate_q_1;
  tdg _gate_q_1;
}
gate cu3(p0, p1, p2) _gate_q_0, _gate_q_1 {
  p(0.5*p1 + 0.5*p2) _gate_q_0;
  p((-0.5)*p1 + 0.5*p2) _gate_q_1;
  cx _gate_q_0, _gate_q_1;
  U((-0.5)*p0, 0, (-0.5)*p1 - 0.5*p2) _gate_q_1;
  cx _gate_q_0, _gate_q_1;
  U(0.5*p0, p1, 0) _gate_q_1;
}
gate rcccx _gate_q_0, _gate_q_1, _gate_q_2, _gate_q_3 {
  h _gate_q_3;
  t _gate_q_3;
  cx _gate_q_2, _gate_q_3;
  tdg _gate_q_3;
  h _gate_q_3;
  cx _gate_q_0, _gate_q_3;
  t _gate_q_3;
  cx _gate_q_1, _gate_q_3;
  tdg _gate_q_3;
  cx _gate_q_0, _gate_q_3;
  t _gate_q_3;
  cx _gate_q_1, _gate_q_3;
  tdg _gate_q_3;
  h _gate_q_3;
  t _gate_q_3;
  cx _gate_q_2, _gate_q_3;
  tdg _gate_q_3;
  h _gate_q_3;
}
qubit[2] a;
qubit[2] b;
U(1.7955933327567073, 1.8172186081542991, 0.2601958105790245) a[0];
U(2.7817818077761145, 1.178746471155299, 0.055956489753547056) a[1];
U(0.09703217678664644, 2.5422609696843463, 1.9565910821737549) b[0];
U(2.4092226851634657, 0.2565622105912888, 1.493669971733517) b[1];
csdg b[1], a[0];
cu3(5.432721221870906, 1.3599725913140577, 2.6551399494933765) b[0], a[1];
swap b[1], a[0];
id b[0];
rcccx a[0], a[1], b[1], b[0];
ch b[1], a[0];
tdg b[0];
ry(0.3364960191923306) a[1];
ry(2.0228209598224813) a[0];
ry(2.051357155202473) a[1];
ry(1.5704971297771022) b[0];
ry(1.6308905632908315) b[1];
