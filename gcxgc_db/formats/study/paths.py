"""Paths as they are written in a file, perhaps on another operating system."""

import os
import unicodedata
from pathlib import Path


def resolve(folder: Path, written: str) -> Path:
    """The path that a file in `folder` means. As on Windows, backslashes separate and case need not match."""
    path = folder / os.path.expanduser(written.strip().strip('"').replace("\\", "/"))  # noqa: PTH111  It never raises.
    return _existing(path) or path


def exists(path: Path) -> bool:
    """Whether there is a file or folder, also for text that cannot be a path."""
    return os.path.exists(path)  # noqa: PTH110


def _existing(path: Path) -> Path | None:
    if exists(path):
        return path
    if path.parent == path or not (parent := _existing(path.parent)) or not os.access(parent, os.R_OK):
        return None
    alike = [each for each in parent.iterdir() if _folded(each.name) == _folded(path.name)] if parent.is_dir() else []
    return alike[0] if len(alike) == 1 else None


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()
