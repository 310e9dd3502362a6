OPENQASM 2.0;
include "qelib1.inc";
gate gate_QFT q0,q1,q2 { h q2; cp(pi/2) q2,q1; cp(pi/4) q2,q0; h q1; cp(pi/2) q1,q0; h q0; swap q0,q2; }
gate gate_QFT_140223310325728 q0,q1,q2 { gate_QFT q0,q1,q2; }
gate pauli(param0) q0,q1,q2 { z q0; y q1; x q2; }
gate cs q0,q1 { t q0; cx q0,q1; tdg q1; cx q0,q1; t q1; }
gate part_dg q0,q1 { cy q0,q1; cs q1,q0; }
qreg a[2];
qreg b[1];
u(1.6686010622473497,2.9750136431488343,2.2294671985213044) a[0];
u(2.30598246461928,2.123120550116151,2.221276930680683) a[1];
u(0.9110917036543331,2.164609413231212,1.135254310875122) b[0];
gate_QFT_140223310325728 a[0],b[0],a[1];
pauli(XYZ) a[1],b[0],a[0];
ccx b[0],a[0],a[1];
part_dg a[1],b[0];
ry(2.2578410061151133) a[0];
ry(1.1639010074696914) a[1];
ry(1.2345652305030224) b[0];