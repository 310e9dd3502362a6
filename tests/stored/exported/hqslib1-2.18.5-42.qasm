OPENQASM 2.0;
include "hqslib1.inc";

gate fsim (param0, param1) fsimq0,fsimq1 {
u3(0.5*pi,0.5*pi,0.5*pi) fsimq0;
u3(0.5*pi,0.0*pi,1.5*pi) fsimq1;
cx fsimq1,fsimq0;
u3(0.0*pi,1.5*pi,(1.0 - param0/pi)*pi) fsimq0;
u3((param0/pi - 0.5)*pi,0.0*pi,0.0*pi) fsimq1;
cx fsimq0,fsimq1;
u3((0.5*param1/pi + 0.5)*pi,0.0*pi,0.0*pi) fsimq1;
cx fsimq1,fsimq0;
u3(0.5*pi,(0.5 - 0.5*param1/pi)*pi,1.0*pi) fsimq0;
u3(0.5*pi,(-0.5*param1/pi - 0.5)*pi,0.5*pi) fsimq1;
}
gate v vq0 {
u3(0.5*pi,1.5*pi,0.5*pi) vq0;
}
gate ecr ecrq0,ecrq1 {
u3(1.0*pi,1.5*pi,1.0*pi) ecrq0;
u3(3.5*pi,1.5*pi,0.5*pi) ecrq1;
cx ecrq0,ecrq1;
}
qreg a[2];
qreg b[2];
u3(0.24489185380347622*pi,0.1395379285251439*pi,0.1024951761715075*pi) a[0];
u3(0.7406677446676758*pi,0.5453665337483498*pi,0.5904925124490397*pi) a[1];
u3(0.03178267948178359*pi,0.09369523986159245*pi,0.2326608933907396*pi) b[0];
u3(0.6020187290499803*pi,0.561245062938613*pi,0.7160196129224035*pi) b[1];
s a[0];
ry(1.25*pi) b[0];
ry(0.5845859902235405*pi) a[0];
fsim(0.75*pi,0.5*pi) b[0],b[1];
cu3(1.0*pi,0.004662559844502034*pi,1.2876110196153103*pi) a[1],b[1];
crz(2.6342674180663845*pi) b[0],a[1];
rx(1.75*pi) b[1];
v a[1];
ecr b[0],b[1];
ry(0.897822883602477*pi) a[1];
ry(0.39940050514039727*pi) b[0];
ry(0.21932075915728333*pi) b[1];
