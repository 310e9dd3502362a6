OPENQASM 2.0;
include "qelib1.inc";
gate iswap q0,q1 { s q0; s q1; h q0; cx q0,q1; cx q1,q0; h q1; }
gate multiplex1_reverse_dg q0 { ry(0.7509948409473763) q0; }
gate multiplex1_dg q0 { rz(0.6949550849944284) q0; }
gate disentangler_dg q0 { multiplex1_reverse_dg q0; multiplex1_dg q0; }
gate state_preparation(param0,param1) q0 { disentangler_dg q0; }
gate initialize(param0,param1) q0 { reset q0; state_preparation(-0.7490195001123865-0.5517925161051701j,-0.08750000256926156-0.35614401184365774j) q0; }
gate xx_plus_yy(param0,param1) q0,q1 { rz(param1) q0; rz(-pi/2) q1; sx q1; rz(pi/2) q1; s q0; cx q1,q0; ry(-0.5*param0) q1; ry(-0.5*param0) q0; cx q1,q0; sdg q0; rz(-pi/2) q1; sxdg q1; rz(pi/2) q1; rz(-1.0*param1) q0; }
qreg a[2];
qreg b[1];
creg c[3];
u(0.6421373098561302,2.6151243367363124,1.9093852372520748) a[0];
u(0.12717637847460228,2.8589161803733765,0.7670510046494015) a[1];
u(0.917702940808332,1.2722404695186875,1.7655420420757784) b[0];
iswap a[1],b[0];
p(1.899211025832907) a[0];
measure b[0] -> c[1];
initialize(-0.7490195001123865-0.5517925161051701j,-0.08750000256926156-0.35614401184365774j) a[0];
xx_plus_yy(0.5681980374750417,2.896736570874302) b[0],a[1];
u1(3.2558783776252094) a[0];
measure b[0] -> c[1];
if(c==0) ry(-3*pi/4) b[0];
ry(1.3822305516702953) a[0];
ry(0.21110955037440338) a[1];
ry(1.6892334238295206) b[0];
measure a[0] -> c[0];
measure a[1] -> c[1];