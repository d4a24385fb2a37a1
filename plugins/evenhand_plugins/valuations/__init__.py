"""Valuation classes."""

import evenhand
from evenhand_plugins.valuations.additive import Additive
from evenhand_plugins.valuations.submodular_cube import SubmodularCube


@evenhand.hookimpl
def evenhand_valuations() -> list[type[evenhand.Valuation]]:
    return [
        Additive,
        SubmodularCube,
    ]
