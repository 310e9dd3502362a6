OPENQASM 2.0;
include "qelib1.inc";

gate bridge bridgeq0,bridgeq1,bridgeq2 {
cx bridgeq0,bridgeq1;
cx bridgeq1,bridgeq2;
cx bridgeq0,bridgeq1;
cx bridgeq1,bridgeq2;
}
gate cv cvq0,cvq1 {
u3(0.25*pi,1.5*pi,0.5*pi) cvq1;
u3(0.5*pi,0.0*pi,1.0*pi) cvq1;
cx cvq0,cvq1;
u3(0.5*pi,0.0*pi,1.0*pi) cvq1;
u3(3.75*pi,1.5*pi,0.5*pi) cvq1;
u3(0.5*pi,0.0*pi,1.0*pi) cvq1;
cx cvq0,cvq1;
u3(0.5*pi,0.0*pi,1.0*pi) cvq1;
}
qreg q[3];
u3(0.02361614713882554*pi,0.9986306536729145*pi,0.18425364570285307*pi) q[0];
u3(0.12059206321532501*pi,0.6514212405579194*pi,0.3456448375625667*pi) q[1];
u3(0.8895509397958029*pi,0.23174148998607602*pi,0.9594850618366995*pi) q[2];
cx q[0],q[1];
rx(0.5186674504869988*pi) q[1];
bridge q[0],q[2],q[1];
cv q[0],q[1];
u1(0.0*pi) q[2];
ry(0.9250808972983409*pi) q[0];
z q[1];
ry(0.5173116466569779*pi) q[2];
ry(0.5062796867212276*pi) q[1];
