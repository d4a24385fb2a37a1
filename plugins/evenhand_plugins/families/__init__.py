"""Instance generators."""

import evenhand


@evenhand.hookimpl
def evenhand_families() -> list[type[evenhand.Family]]:
    return []
