OPENQASM 3.0;
qubit[2] q;
ry(0.858252540891416) q[0];
rz(2.2880525919184063) q[0];
ry(2.8782190485864634) q[1];
rz(1.1096315161506851) q[1];
xy(2.6826101189993574) q[0], q[1];
inv @ pow(2) @ ctrl @ si q[1], q[0];
xx(-6.315123616831377) q[1], q[0];
ry(0.8884793506997684) q[0];
ry(2.6662568243677525) q[1];
#pragma braket result sample x(q[0])
#pragma braket result sample x(q[1])