OPENQASM 2.0;
include "hqslib1.inc";

gate yyphase (param0) yyphaseq0,yyphaseq1 {
u3(0.0*pi,1.5*pi,0.0*pi) yyphaseq0;
cx yyphaseq1,yyphaseq0;
u3((param0/pi)*pi,0.0*pi,0.0*pi) yyphaseq1;
cx yyphaseq1,yyphaseq0;
u3(0.0*pi,1.5*pi,1.0*pi) yyphaseq0;
}
gate bridge bridgeq0,bridgeq1,bridgeq2 {
cx bridgeq0,bridgeq1;
cx bridgeq1,bridgeq2;
cx bridgeq0,bridgeq1;
cx bridgeq1,bridgeq2;
}
qreg a[2];
qreg b[2];
u3(0.6740097897926409*pi,0.8493401326607591*pi,0.10151651406385276*pi) a[0];
u3(0.3274266762505521*pi,0.90543002016379*pi,0.026980045523666285*pi) a[1];
u3(0.4067402630585284*pi,0.07500815468466127*pi,0.1250771754915948*pi) b[0];
u3(0.4744054969403081*pi,0.580665532122558*pi,0.41198182261476346*pi) b[1];
id a[0];
yyphase(3.5642307591166027*pi) a[1],b[0];
ry(0.27939809215718725*pi) b[1];
u1(0.70813511835056*pi) b[0];
bridge a[1],b[0],a[0];
ry(0.05601248154774363*pi) a[0];
ry(0.7990687612061086*pi) a[1];
ry(0.6176726989503657*pi) b[0];
