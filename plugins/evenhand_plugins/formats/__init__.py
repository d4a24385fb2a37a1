"""File readers."""

import evenhand
from evenhand_plugins.formats.delimited import Csv
from evenhand_plugins.formats.documents import Json, Yaml


@evenhand.hookimpl
def evenhand_formats() -> list[type[evenhand.Format]]:
    return [Csv, Yaml, Json]
