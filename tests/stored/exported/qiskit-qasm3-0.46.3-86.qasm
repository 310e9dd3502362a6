OPENQASM 3;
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
gate QFT_140165636867024 _gate_q_0, _gate_q_1, _gate_q_2 {
  QFT _gate_q_0, _gate_q_1, _gate_q_2;
}
gate pauli_140165636689872(_gate_p_0) _gate_q_0, _gate_q_1, _gate_q_2 {
  z _gate_q_0;
  y _gate_q_1;
  x _gate_q_2;
}
gate sxdg _gate_q_0 {
  s _gate_q_0;
  h _gate_q_0;
  s _gate_q_0;
}
gate part_dg _gate_q_0, _gate_q_1 {
  sxdg _gate_q_1;
  u1(-3.6835299421760035) _gate_q_0;
  ch _gate_q_0, _gate_q_1;
}
qubit[2] a;
qubit[1] b;
U(1.6686010622473497, 2.9750136431488343, 2.2294671985213044) a[0];
U(2.30598246461928, 2.123120550116151, 2.221276930680683) a[1];
U(0.9110917036543331, 2.164609413231212, 1.135254310875122) b[0];
QFT_140165636867024 a[0], b[0], a[1];
pauli_140165636689872(XYZ) a[1], b[0], a[0];
p(4.403616871443492) a[0];
cz b[0], a[1];
part_dg a[1], b[0];
ry(2.2578410061151133) a[0];
ry(1.1639010074696914) a[1];
ry(1.2345652305030224) b[0];
