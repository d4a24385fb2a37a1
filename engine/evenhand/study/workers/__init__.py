"""Processes that do the work, on this machine or on a cluster, and that may hang or die."""
