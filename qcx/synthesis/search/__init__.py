"""The numerical searches for circuits with fewer two-qubit gates.

`improve` chooses the searches for a target. A generic one gets `dense`, which aims at the lower
bound. Any other gets `structured`, which runs the `strategies` in rounds of `jobs`.
"""
