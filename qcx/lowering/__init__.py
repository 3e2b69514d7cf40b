"""Exact rewrites of gates: for an exporter, a gate basis or a coupling graph."""
