OPENQASM 2.0;
include "hqslib1.inc";

gate ecr ecrq0,ecrq1 {
u3(1.0*pi,1.5*pi,1.0*pi) ecrq0;
u3(3.5*pi,1.5*pi,0.5*pi) ecrq1;
cx ecrq0,ecrq1;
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
qreg a[2];
qreg b[2];
u3(0.49391971673226975*pi,0.3975871534419906*pi,0.6171646774684565*pi) a[0];
u3(0.16962941460111325*pi,0.19361217094892524*pi,0.42164500474248356*pi) a[1];
u3(0.22970448570930002*pi,0.6704298068806634*pi,0.41623153404520497*pi) b[0];
u3(0.38353495832202344*pi,0.2777463300387698*pi,0.2207885817162396*pi) b[1];
cu3(3.75*pi,0.7042154885585958*pi,1.7436289373083227*pi) a[0],a[1];
ecr b[1],b[0];
rxx(1.15783592913486*pi) a[1],a[0];
ry(0.4815685309663853*pi) b[1];
cu1(1.5*pi) a[1],a[0];
csxdg a[0],b[0];
RZZ(0.0*pi) a[0],a[1];
cx a[0],b[0];
ry(0.5935038074533013*pi) a[1];
ch b[0],a[0];
ry(0.7185593038516515*pi) a[0];
ry(0.7614202185280468*pi) b[0];
