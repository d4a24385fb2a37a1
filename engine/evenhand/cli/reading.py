"""The flags that say how to read an instance. Every command with a `reading` parameter has them."""

from typing import Annotated, Any

import typer


def reading_options(
    transpose: Annotated[bool, typer.Option("--transpose", help="The table has one row a good.")] = False,
    supply: Annotated[
        int | None, typer.Option(metavar="N", min=0, help="The supply of goods that state none.")
    ] = None,
    capacity: Annotated[
        int | None, typer.Option(metavar="K", min=0, help="The capacity of agents that state none.")
    ] = None,
) -> dict[str, Any]:
    """The flags that were given, as keyword arguments of `read_instance`."""
    return {name: value for name, value in locals().items() if value is not None and value is not False}
