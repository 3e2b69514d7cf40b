"""Synthesis, from a matrix to gates, with one algorithm in each module.

Qubit 0 is the most significant bit of a matrix index, and circuits include the global phase.
`portfolio` chooses among the algorithms for a unitary.
"""
