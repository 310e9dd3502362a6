OPENQASM 2.0;
include "qelib1.inc";

gate yyphase (param0) yyphaseq0,yyphaseq1 {
u3(0.0*pi,1.5*pi,0.0*pi) yyphaseq0;
cx yyphaseq1,yyphaseq0;
u3((param0/pi)*pi,0.0*pi,0.0*pi) yyphaseq1;
cx yyphaseq1,yyphaseq0;
u3(0.0*pi,1.5*pi,1.0*pi) yyphaseq0;
}
gate iswap (param0) iswapq0,iswapq1 {
u3(0.5*pi,1.5*pi,0.5*pi) iswapq0;
u3(0.5*pi,1.5*pi,0.5*pi) iswapq1;
cx iswapq0,iswapq1;
u3((-0.5*param0/pi)*pi,1.5*pi,0.5*pi) iswapq0;
u3(0.0*pi,1.5*pi,(0.5 - 0.5*param0/pi)*pi) iswapq1;
cx iswapq0,iswapq1;
u3(3.5*pi,1.5*pi,0.5*pi) iswapq0;
u3(3.5*pi,1.5*pi,0.5*pi) iswapq1;
}
gate csxdg csxdgq0,csxdgq1 {
u3(0.0*pi,1.5*pi,0.25*pi) csxdgq0;
u3(0.5*pi,0.0*pi,1.0*pi) csxdgq1;
cx csxdgq0,csxdgq1;
u3(0.0*pi,1.5*pi,0.75*pi) csxdgq1;
cx csxdgq0,csxdgq1;
u3(0.0*pi,1.5*pi,0.25*pi) csxdgq1;
u3(0.5*pi,0.0*pi,1.0*pi) csxdgq1;
}
gate xxphase3 (param0) xxphase3q0,xxphase3q1,xxphase3q2 {
cx xxphase3q0,xxphase3q1;
u3((param0/pi)*pi,1.5*pi,0.5*pi) xxphase3q0;
cx xxphase3q0,xxphase3q1;
cx xxphase3q1,xxphase3q2;
u3((param0/pi)*pi,1.5*pi,0.5*pi) xxphase3q1;
cx xxphase3q1,xxphase3q2;
cx xxphase3q0,xxphase3q2;
u3((param0/pi)*pi,1.5*pi,0.5*pi) xxphase3q0;
cx xxphase3q0,xxphase3q2;
}
qreg a[2];
qreg b[2];
u3(0.8066907771186791*pi,0.9604947743238768*pi,0.2896253777644655*pi) a[0];
u3(0.7661074377979527*pi,0.7042198668434126*pi,0.6613830572238304*pi) a[1];
u3(0.11016204891721182*pi,0.026936778790526805*pi,0.3841711045442975*pi) b[0];
u3(0.7463951961663844*pi,0.252383767513222*pi,0.5016026705680338*pi) b[1];
yyphase(2.2327148030684505*pi) a[1],b[1];
iswap(3.2876110196153103*pi) b[1],b[0];
barrier a[0],a[1],b[0],b[1];
csxdg b[0],b[1];
xxphase3(2.0*pi) a[0],a[1],b[1];
ry(0.6038964303481884*pi) b[0];
ry(0.7864696925542106*pi) a[0];
ry(0.19274750163795618*pi) a[1];
ry(0.5555464292551019*pi) b[1];
