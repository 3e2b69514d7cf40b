"""States and isometries. Each method undoes its columns; the circuit is the inverse of that."""
