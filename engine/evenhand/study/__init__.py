"""Ablation studies, and the search for an instance that breaks a promise."""

from evenhand.study.conduct import StudyResult, run_study
from evenhand.study.counterexamples.search import Falsification, falsify

__all__ = ["Falsification", "StudyResult", "falsify", "run_study"]
