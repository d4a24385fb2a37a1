"""Answers for people and for other programs."""
