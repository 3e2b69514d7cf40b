"""The checks that two circuits, or a circuit and a matrix, are equal."""
