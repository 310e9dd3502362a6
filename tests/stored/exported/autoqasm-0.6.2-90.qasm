OPENQASM 3.0;
def flip(int[32] a) -> bit {
    ry(1.1) __qubits__[a];
    bit __bit_2__;
    __bit_2__ = measure __qubits__[a];
    return __bit_2__;
}
bit m2;
bit k2;
output bit[3] return_value;
qubit[3] __qubits__;
ry(0.6110113422631547) __qubits__[0];
ry(0.27808026554499454) __qubits__[1];
ry(1.9784400069997823) __qubits__[2];
bit __bit_1__;
__bit_1__ = flip(1);
if (__bit_1__) {
    cphaseshift(2.08066210365305) __qubits__[1], __qubits__[2];
}
bit __bit_3__;
__bit_3__ = flip(1);
if (__bit_3__) {
    ctrl @ negctrl @ ry(-1.5707963267948966) __qubits__[1], __qubits__[0], __qubits__[2];
}
bit __bit_4__;
__bit_4__ = measure __qubits__[2];
m2 = __bit_4__;
bit __bit_5__;
__bit_5__ = measure __qubits__[2];
k2 = __bit_5__;
bool __bool_6__;
__bool_6__ = m2 && k2;
if (__bool_6__) {
    rx(-0.20464618027234494) __qubits__[0];
}
int[32] n3 = 0;
for int j in [0:3 - 1] {
    bit __bit_8__;
    __bit_8__ = measure __qubits__[j];
    if (__bit_8__) {
        n3 = n3 + 1;
    }
}
bool __bool_9__;
__bool_9__ = n3 >= 2;
if (__bool_9__) {
    pow(0.5) @ x __qubits__[1];
}
bit[3] __bit_10__ = "000";
__bit_10__[0] = measure __qubits__[0];
__bit_10__[1] = measure __qubits__[1];
__bit_10__[2] = measure __qubits__[2];
return_value = __bit_10__;