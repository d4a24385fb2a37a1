"""Instances, shares and results: frozen data with no I/O."""
