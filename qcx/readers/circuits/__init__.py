"""Circuits from files and from the frameworks."""
