OPENQASM 2.0;
include "hqslib1.inc";

qreg q[3];
creg a[3];
creg b[3];
creg tk_SCRATCH_BIT[3];
U1q(0.2136167894649883*pi,0.5*pi) q[0];
U1q(0.3031283371027854*pi,0.5*pi) q[1];
U1q(0.9002136829331141*pi,0.5*pi) q[2];
measure q[0] -> a[0];
measure q[1] -> a[1];
measure q[2] -> a[2];
if(a!=3) b = 3;
tk_SCRATCH_BIT[1] = (a[2] ^ b[1]);
if(tk_SCRATCH_BIT[1]==1) b = 5;
a[2] = (b[2] ^ a[1]);
if(b==6) b = 6;
a[2] = (a[0] | b[2]);
