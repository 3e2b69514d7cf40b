"""Shortening a whole circuit, a window at a time."""
