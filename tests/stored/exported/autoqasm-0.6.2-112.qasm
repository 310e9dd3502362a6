OPENQASM 3.0;
bit m1;
bit k1;
output bit[3] return_value;
qubit[3] __qubits__;
ry(1.443739902219925) __qubits__[0];
ry(1.9982626716748129) __qubits__[1];
ry(1.859501085404839) __qubits__[2];
int[32] n0 = 0;
for int j in [0:3 - 1] {
    bit __bit_1__;
    __bit_1__ = measure __qubits__[j];
    if (__bit_1__) {
        n0 = n0 + 1;
    }
}
bool __bool_2__;
__bool_2__ = n0 >= 2;
if (__bool_2__) {
    gpi2(-0.7853981633974483) __qubits__[2];
}
bit __bit_3__;
__bit_3__ = measure __qubits__[0];
m1 = __bit_3__;
bit __bit_4__;
__bit_4__ = measure __qubits__[2];
k1 = __bit_4__;
bool __bool_5__;
__bool_5__ = m1 && k1;
if (__bool_5__) {
    pow(0.5) @ x __qubits__[0];
}
ccnot __qubits__[2], __qubits__[1], __qubits__[0];
for int j in [0:3 - 1] {
    rx(6.833104350765872) __qubits__[j];
}
bit[3] __bit_6__ = "000";
__bit_6__[0] = measure __qubits__[0];
__bit_6__[1] = measure __qubits__[1];
__bit_6__[2] = measure __qubits__[2];
return_value = __bit_6__;