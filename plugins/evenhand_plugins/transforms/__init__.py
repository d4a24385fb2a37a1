"""Transforms."""

import evenhand


@evenhand.hookimpl
def evenhand_transforms() -> list[type[evenhand.Transform]]:
    return []
