"""Matrices from files and from Python objects."""
