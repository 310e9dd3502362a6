"""The planner for blocks that hold several logical qubits, each in a slot.

`selection` is the entry point. It takes allocations of qubits to slots from `allocation` and `allocation_solver`, and
has `chooser` pick each operation's gadget among the candidates of `addressed` and `whole`.
"""
