"""The flags that say how to read an instance. Every command with a `reading` parameter has them."""

from typing import Annotated, Any

import typer


def _option(text: str, *flags: str, **settings: Any) -> Any:
    return typer.Option(*flags, help=text, rich_help_panel="Reading the file", show_default=False, **settings)


def reading_options(
    transpose: Annotated[bool | None, _option("The table has one row a good.", "--transpose")] = None,
    supply: Annotated[int | None, _option("The supply of goods that state none.", metavar="N", min=0)] = None,
    capacity: Annotated[
        int | None, _option("The capacity of agents that state none.", metavar="K", min=0)
    ] = None,
    sheet: Annotated[str | None, _option("A workbook's sheet, by name or number.", metavar="NAME")] = None,
    long: Annotated[bool | None, _option("Each row is an agent, a good and a value.", "--long")] = None,
    header: Annotated[
        int | None, _option("The line of the table's header, or 0 if it has none.", metavar="LINE", min=0)
    ] = None,
    names: Annotated[
        bool | None, _option("Whether the first column holds names.", "--names/--no-names")
    ] = None,
    totals: Annotated[
        bool | None, _option("Whether a row or column may be left out as totals.", "--totals/--no-totals")
    ] = None,
    ignore: Annotated[
        list[str] | None, _option("Leave out a row or column. May be repeated.", metavar="NAME")
    ] = None,
    decimal: Annotated[str | None, _option("The decimal mark: point or comma.", metavar="MARK")] = None,
    separator: Annotated[
        str | None, _option("What separates cells: a character, tab or space.", metavar="CHAR")
    ] = None,
    encoding: Annotated[str | None, _option("The text's encoding, such as cp1250.", metavar="NAME")] = None,
    scoring: Annotated[
        str | None, _option("For PrefLib: borda, approval, or scores such as 5,3,1.", metavar="RULE")
    ] = None,
    input_format: Annotated[
        str | None, _option("The format, where the file's name does not tell.", metavar="NAME")
    ] = None,
) -> dict[str, Any]:
    """The flags that were given, as keyword arguments of `read_instance`."""
    return {name: value for name, value in locals().items() if value not in (None, [])}
