"""The planner for the parity code.

`selection` is the entry point. For each trial `layout`, `chooser` picks a gadget for each operation, `machine` tracks
the qubits and emits the calls, and `recorder` collects them into the plan.
"""
