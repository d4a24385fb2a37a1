"""The one place where files become text."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from evenhand.documents.located import Place
from evenhand.documents.parse import parse_json, parse_yaml


def read_bytes(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise Place(str(path)).error(f"cannot read the file: {error.strerror}") from error


def decode(data: bytes, source: str) -> str:
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError as error:
        raise Place(source).error("the file is not UTF-8 text") from error


def read_document(path: Path) -> Any:
    """A YAML or JSON file as plain data."""
    text = decode(read_bytes(path), str(path))
    return parse_json(text, str(path)) if path.suffix.lower() == ".json" else parse_yaml(text, str(path))
