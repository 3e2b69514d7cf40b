"""Factorisations of stacks of matrices. Nothing here knows about gates."""
