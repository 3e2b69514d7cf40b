"""Peephole optimisation of a whole circuit, one window of few qubits at a time.

`schedule.optimize_segments` is the entry point. It turns each unitary segment into an ansatz, runs
sweeps that cut it into windows and resynthesise them, and merges the one-qubit gates at the end.
Every change is recorded for `qcx.verify.optimization`, which checks the result.
"""
