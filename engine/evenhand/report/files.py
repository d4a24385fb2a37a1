"""Output files are written whole or not at all."""

from __future__ import annotations

import os
import secrets
import shutil
from pathlib import Path

from evenhand.errors import InputError


def require_writable(path: Path) -> None:
    """Refuse, before any work, a path that `write_whole` could not write."""
    folder = path.resolve().parent
    if path.is_dir():
        raise InputError(f"{path}: this is a folder; name a file in it")
    if not folder.is_dir():
        raise InputError(f"{path}: there is no folder {path.parent}; make it first")
    if not os.access(path if path.exists() else folder, os.W_OK):
        raise InputError(f"{path}: cannot write the file: permission denied")


def write_whole(path: Path, content: str | bytes) -> None:
    """Write beside the file, then rename, so that a failure leaves any old file as it was."""
    data = content.encode("utf-8", "backslashreplace") if isinstance(content, str) else content
    try:
        if path.exists() and not path.is_file():  # a pipe or a device cannot be replaced
            path.write_bytes(data)
        else:
            _replace(path.resolve(), data)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"{path}: cannot write the file: {error.strerror}") from error


def _replace(target: Path, data: bytes) -> None:
    draft = target.with_name(f".{target.name[:100]}.{secrets.token_hex(4)}.part")
    try:
        with draft.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
