OPENQASM 2.0;
include "qelib1.inc";

gate csdg csdgq0,csdgq1 {
u3(0.0*pi,1.5*pi,0.25*pi) csdgq0;
cx csdgq0,csdgq1;
u3(0.0*pi,1.5*pi,0.75*pi) csdgq1;
cx csdgq0,csdgq1;
u3(0.0*pi,1.5*pi,0.25*pi) csdgq1;
}
gate cs csq0,csq1 {
u3(0.0*pi,1.5*pi,0.75*pi) csq0;
cx csq0,csq1;
u3(0.0*pi,1.5*pi,0.25*pi) csq1;
cx csq0,csq1;
u3(0.0*pi,1.5*pi,0.75*pi) csq1;
}
gate zzmax zzmaxq0,zzmaxq1 {
u3(0.0*pi,1.5*pi,1.0*pi) zzmaxq0;
u3(0.5*pi,0.0*pi,0.0*pi) zzmaxq1;
cx zzmaxq0,zzmaxq1;
u3(0.5*pi,1.5*pi,1.0*pi) zzmaxq1;
}
gate tk2 (param0, param1, param2) tk2q0,tk2q1 {
u3(1.5*pi,0.0*pi,1.5*pi) tk2q0;
u3(0.5*pi,1.5*pi,0.5*pi) tk2q1;
cx tk2q0,tk2q1;
u3(3.5*pi,(param0/pi + 3.0)*pi,0.5*pi) tk2q0;
u3(1.0*pi,0.0*pi,(param1/pi + 1.0)*pi) tk2q1;
cx tk2q0,tk2q1;
u3(0.5*pi,0.0*pi,0.5*pi) tk2q0;
u3(0.0*pi,1.5*pi,(param2/pi + 0.5)*pi) tk2q1;
cx tk2q0,tk2q1;
}
qreg a[2];
qreg b[2];
u3(0.13189146337587565*pi,0.7115468422680244*pi,0.3022500559178156*pi) a[0];
u3(0.938325274775271*pi,0.19271834726532977*pi,0.7619850071956039*pi) a[1];
u3(0.1656415474015609*pi,0.9660871461541211*pi,0.8736083929044367*pi) b[0];
u3(0.1075195632359407*pi,0.6493164540857067*pi,0.2180493456293846*pi) b[1];
csdg a[1],b[1];
cs a[1],a[0];
s b[1];
cu1(1.0*pi) b[1],a[0];
zzmax b[0],a[1];
tk2(0.4125326563443412*pi,1.497787143782138*pi,0.5*pi) a[0],b[1];
t a[1];
ry(0.8864338570573997*pi) b[0];
ry(0.7815818515977485*pi) a[0];
ry(0.4223040001081665*pi) a[1];
ry(0.00075368434073253*pi) b[1];
