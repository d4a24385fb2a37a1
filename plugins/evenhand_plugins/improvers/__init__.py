"""Improvers."""

import evenhand


@evenhand.hookimpl
def evenhand_improvers() -> list[type[evenhand.Improver]]:
    return []
