OPENQASM 3.0;
def pair(int[32] a, int[32] b) {
    h __qubits__[a];
    cnot __qubits__[a], __qubits__[b];
}
bit m0;
bit k0;
output bit[3] return_value;
qubit[3] __qubits__;
ry(1.6443571614350974) __qubits__[0];
ry(1.0374954700141645) __qubits__[1];
ry(2.534553265699883) __qubits__[2];
bit __bit_0__;
__bit_0__ = measure __qubits__[0];
m0 = __bit_0__;
bit __bit_1__;
__bit_1__ = measure __qubits__[2];
k0 = __bit_1__;
bool __bool_2__;
__bool_2__ = m0 && k0;
if (__bool_2__) {
    pair(1, 2);
}
for int j in [0:2 - 1] {
    cnot __qubits__[j], __qubits__[j + 1];
    cy __qubits__[0], __qubits__[1];
}
bit __bit_3__;
__bit_3__ = measure __qubits__[0];
if (__bit_3__) {
    xx(2.214342061796428) __qubits__[1], __qubits__[2];
}
bit[3] __bit_4__ = "000";
__bit_4__[0] = measure __qubits__[0];
__bit_4__[1] = measure __qubits__[1];
__bit_4__[2] = measure __qubits__[2];
return_value = __bit_4__;