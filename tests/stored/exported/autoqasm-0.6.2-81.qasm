OPENQASM 3.0;
def pair(int[32] a, int[32] b) {
    h __qubits__[a];
    cnot __qubits__[a], __qubits__[b];
}
gate tilt(theta) q {
    h q;
    rz(theta / 2) q;
    v q;
}
output bit[3] return_value;
qubit[3] __qubits__;
ry(1.517821241310743) __qubits__[0];
ry(1.3598541394938781) __qubits__[1];
ry(1.6739124774530063) __qubits__[2];
for int j in [0:2 - 1] {
    cnot __qubits__[j], __qubits__[j + 1];
    tilt(5.454272125516571) __qubits__[0];
}
bit __bit_0__;
__bit_0__ = measure __qubits__[1];
bool __bool_1__;
__bool_1__ = !__bit_0__;
if (__bool_1__) {
    pair(0, 1);
} else {
    reset __qubits__[1];
}
tilt(2.1475761570964487) __qubits__[1];
bit[3] __bit_2__ = "000";
__bit_2__[0] = measure __qubits__[0];
__bit_2__[1] = measure __qubits__[1];
__bit_2__[2] = measure __qubits__[2];
return_value = __bit_2__;