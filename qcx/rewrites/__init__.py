"""Exact rewrites of gate lists, which synthesis and the passes share."""
