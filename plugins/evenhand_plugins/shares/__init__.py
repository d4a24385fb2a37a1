"""Solvers for the maximin share."""

from __future__ import annotations

import evenhand

from .bounds import QuickBounds
from .search import Search


@evenhand.hookimpl
def evenhand_solvers() -> list[type[evenhand.Solver]]:
    return [
        QuickBounds,
        Search,
    ]
