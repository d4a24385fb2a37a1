"""Solvers for the maximin share."""

from __future__ import annotations

import evenhand

from .bounds import QuickBounds
from .enumeration import Enumerate
from .given import Given
from .milp import Milp
from .search import Search


@evenhand.hookimpl
def evenhand_solvers() -> list[type[evenhand.Solver]]:
    return [
        QuickBounds,
        Search,
        Enumerate,
        Milp,
        Given,
    ]
