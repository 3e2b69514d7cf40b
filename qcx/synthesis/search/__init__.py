"""Numerical search for circuits near the lower bound on CNOTs."""
