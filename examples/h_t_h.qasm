OPENQASM 2.0;
include "qelib1.inc";

// Gives 0 with probability cos^2(pi/8) = 0.8536.
qreg q[1];
creg c[1];
h q[0];
t q[0];
h q[0];
measure q -> c;
