"""Unitaries as rotations about Pauli strings, followed by a Clifford."""
