"""The `qcx` command: arguments, messages and progress only."""
