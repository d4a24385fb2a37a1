"""Transforms of the instance."""

import evenhand
from evenhand_plugins.transforms.ordered import Ordered


@evenhand.hookimpl
def evenhand_transforms() -> list[type[evenhand.Transform]]:
    return [Ordered]
