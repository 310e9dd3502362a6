OPENQASM 2.0;
include "hqslib1_dev.inc";

gate eswap (param0) eswapq0,eswapq1 {
u3(0.0*pi,1.5*pi,1.0*pi) eswapq0;
u3(1.0*pi,1.5*pi,0.5*pi) eswapq1;
cx eswapq1,eswapq0;
u3(0.0*pi,1.5*pi,(1.0 - 0.5*param0/pi)*pi) eswapq0;
u3((0.5*param0/pi - 0.5)*pi,0.0*pi,0.0*pi) eswapq1;
cx eswapq0,eswapq1;
u3((0.5*param0/pi + 0.5)*pi,0.0*pi,0.0*pi) eswapq1;
cx eswapq1,eswapq0;
u3(1.0*pi,1.5*pi,0.5*pi) eswapq1;
u3(0.0*pi,1.5*pi,1.0*pi) eswapq1;
}
gate ecr ecrq0,ecrq1 {
u3(1.0*pi,1.5*pi,1.0*pi) ecrq0;
u3(3.5*pi,1.5*pi,0.5*pi) ecrq1;
cx ecrq0,ecrq1;
}
gate phasediswap (param0, param1) phasediswapq0,phasediswapq1 {
u3(0.5*pi,1.5*pi,(param0/pi + 0.5)*pi) phasediswapq0;
u3(0.5*pi,1.5*pi,(0.5 - param0/pi)*pi) phasediswapq1;
cx phasediswapq0,phasediswapq1;
u3((-0.5*param1/pi)*pi,1.5*pi,0.5*pi) phasediswapq0;
u3(0.0*pi,1.5*pi,(0.5 - 0.5*param1/pi)*pi) phasediswapq1;
cx phasediswapq0,phasediswapq1;
u3(3.5*pi,(-param0/pi - 0.5)*pi,0.5*pi) phasediswapq0;
u3(3.5*pi,(param0/pi - 0.5)*pi,0.5*pi) phasediswapq1;
}
qreg q[2];
u3(0.3663974903364696*pi,0.4633455602447073*pi,0.04368081396845269*pi) q[0];
u3(0.6650353310263998*pi,0.5906102012438108*pi,0.32803864230933266*pi) q[1];
eswap(2.5*pi) q[0],q[1];
x q[1];
ecr q[0],q[1];
u1(0.75*pi) q[1];
u3(1.6438055098076552*pi,0.2853981633974483*pi,1.87150933895939*pi) q[1];
cx q[0],q[1];
phasediswap(0.35619449019234484*pi,2.25*pi) q[0],q[1];
swap q[1],q[0];
ry(0.03279686973051921*pi) q[0];
ry(0.6892950553611442*pi) q[1];
