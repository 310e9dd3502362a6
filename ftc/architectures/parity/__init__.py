"""The parity (LHZ) code with code deformation, on a fixed grid of cat qubits (Messinger et al.).

  o   o   o        A band is one block of the code. Each logical qubit is a line of it.
o   o   o   o
. . . . . . .      The workspace below it holds the parity qubits and copies that a deformation adds.
o .     o .
. o     . o        A station is two columns, each a repetition code, with a transversal CNOT between them.
o .     o .        Rotations are teleported there.
"""
