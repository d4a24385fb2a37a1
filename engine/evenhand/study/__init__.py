"""Ablation studies, and the search for an instance that breaks a promise."""

from evenhand.study.conduct import StudyResult, run_study

__all__ = ["StudyResult", "run_study"]
