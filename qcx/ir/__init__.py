"""The neutral gate representation: the gate table, gate columns and their simulation."""
