"""Rules that recognise structure in a unitary, such as tensor factors or control qubits.

A rule takes a matrix and yields plans for it (see `plan`), or nothing if the structure is absent.
It may leave smaller unitaries, to which `planner` applies all rules again.
"""
