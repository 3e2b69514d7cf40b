"""One algorithm a module: a matrix in, gates out. Qubit 0 is the most significant bit."""
