"""Finding a file whose path was written on another system."""

import unicodedata
from pathlib import Path

from ...symbolic.errors import InputError, suggestion
from ...symbolic.reading.source import shown


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()


def _find(written: str, folder: Path) -> Path:
    if (folder / written).is_file():
        return folder / written
    path = folder
    for part in Path(written.replace("\\", "/")).parts:
        if not (path / part).exists():
            names = sorted(entry.name for entry in path.iterdir()) if path.is_dir() else []
            matches = [name for name in names if _folded(name) == _folded(part)]
            if len(matches) != 1:
                hint = suggestion(part, names)
                raise InputError(f"no such file in '{path}'" + (f"; {hint}" if hint.startswith("did") else ""))
            part = matches[0]
        path /= part
    if not path.is_file():
        raise InputError("this is not a regular file")
    return path


def find(written: str, folder: Path) -> Path:
    """The file at a path relative to `folder`. Backslashes separate folders, and letter case may differ."""
    try:
        return _find(written, folder)
    except OSError as error:
        raise InputError(f"cannot read the file: {error.strerror}") from None
    except UnicodeError:
        raise InputError(f"'{shown(written)}' is not a file name") from None
