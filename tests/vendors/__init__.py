"""Each vendor's own package judges what qcx writes for it, offline.

The files `check_*.py` need environments of their own, and `make vendor-check` runs them.
"""
