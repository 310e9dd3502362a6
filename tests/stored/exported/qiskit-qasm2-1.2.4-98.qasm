OPENQASM 2.0;
include "qelib1.inc";
gate xx_plus_yy(param0,param1) q0,q1 { rz(param1) q0; rz(-pi/2) q1; sx q1; rz(pi/2) q1; s q0; cx q1,q0; ry(-param0/2) q1; ry(-param0/2) q0; cx q1,q0; sdg q0; rz(-pi/2) q1; sxdg q1; rz(pi/2) q1; rz(-param1) q0; }
opaque delay(param0) q0;
gate r(param0,param1) q0 { u3(param0,param1 - pi/2,pi/2 - param1) q0; }
gate unitary q0 { u(1.4048919797887724,-0.7491374684910856,-3.075701767969528) q0; }
gate multiplexer_dg q0 { unitary q0; }
gate isometry_to_uncompute_dg q0 { multiplexer_dg q0; }
gate state_preparation(param0,param1) q0 { isometry_to_uncompute_dg q0; }
gate initialize(param0,param1) q0 { reset q0; state_preparation(-0.2557064795322552+0.7191567008793783j,0.25606238501116185+0.5931777902854287j) q0; }
qreg a[2];
qreg b[1];
creg c[3];
u(1.0571359414943724,0.1761744388629819,1.4199915889330392) a[0];
u(2.184544149424914,2.035469738160826,0.19396022978773386) a[1];
u(1.4910505393922246,0.5877747550069802,0.10361039614085543) b[0];
xx_plus_yy(2.033827452066494,3.333098203994643) a[1],b[0];
sdg a[0];
measure a[1] -> c[0];
delay(100.0) a[0];
rx(0.694660534589043) b[0];
sxdg a[1];
r(2.851914867284354,2.8366909461625895) a[0];
measure a[0] -> c[1];
if(c==1) ry(0.000505945673952013) a[1];
sdg a[1];
sx a[0];
u3(4.316417590904924,5.825635847112071,0.5312688372842123) b[0];
measure a[0] -> c[2];
if(c==1) ry(4.064503950954686) a[0];
cp(1.0615238510330909) b[0],a[0];
z a[1];
measure b[0] -> c[1];
initialize(-0.2557064795322552+0.7191567008793783j,0.25606238501116185+0.5931777902854287j) a[1];
ry(0.23218421377168752) a[0];
ry(2.423992801881476) a[1];
ry(2.840510265082968) b[0];
measure a[0] -> c[0];
measure a[1] -> c[1];