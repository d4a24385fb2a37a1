"""Finishing algorithms."""

import evenhand


@evenhand.hookimpl
def evenhand_finishers() -> list[type[evenhand.Finisher]]:
    return []
