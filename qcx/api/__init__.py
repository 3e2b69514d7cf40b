"""The public verbs and `Circuit`, and the way from a circuit to its exporter."""
