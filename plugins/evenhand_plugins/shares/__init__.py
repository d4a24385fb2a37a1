"""Solvers for the maximin share."""

from __future__ import annotations

import evenhand
from evenhand_plugins.shares.bounds import QuickBounds
from evenhand_plugins.shares.enumeration import Enumerate
from evenhand_plugins.shares.given import Given
from evenhand_plugins.shares.milp import Milp
from evenhand_plugins.shares.search import Search


@evenhand.hookimpl
def evenhand_solvers() -> list[type[evenhand.Solver]]:
    return [
        QuickBounds,
        Search,
        Enumerate,
        Milp,
        Given,
    ]
