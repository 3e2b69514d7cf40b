"""Straight-line OpenQASM 3 or 2: declarations, gates, and measurements at the end."""
