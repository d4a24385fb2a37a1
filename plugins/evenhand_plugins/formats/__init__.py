"""File readers."""

import evenhand
from evenhand_plugins.formats.delimited import Csv
from evenhand_plugins.formats.documents import Json, Yaml
from evenhand_plugins.formats.preflib import PrefLib
from evenhand_plugins.formats.workbook import Workbook


@evenhand.hookimpl
def evenhand_formats() -> list[type[evenhand.Format]]:
    # Content without a suffix goes to the first that recognizes it, so the most distinctive come first.
    return [Csv, Workbook, PrefLib, Json, Yaml]
