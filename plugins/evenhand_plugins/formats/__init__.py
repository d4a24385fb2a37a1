"""File readers."""

import evenhand


@evenhand.hookimpl
def evenhand_formats() -> list[type[evenhand.Format]]:
    return []
