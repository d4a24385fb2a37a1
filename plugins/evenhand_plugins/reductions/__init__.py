"""Reduction rules."""

import evenhand


@evenhand.hookimpl
def evenhand_reductions() -> list[type[evenhand.Reduction]]:
    return []
