"""Synthesis of states and isometries.

Each method finds gates that take the columns to the first basis states. The circuit is the inverse
of those gates.
"""
