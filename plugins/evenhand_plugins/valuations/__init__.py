"""Valuation classes."""

import evenhand
from evenhand_plugins.valuations.additive import Additive


@evenhand.hookimpl
def evenhand_valuations() -> list[type[evenhand.Valuation]]:
    return [Additive]
