"""Side-by-side measurements of qcx and its peers: `python -m benchmarks --help`."""
