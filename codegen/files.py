"""Writing an output file so that a failure leaves what was there."""

import os
import shutil
from pathlib import Path
from uuid import uuid4

from ..symbolic.errors import InputError


def write_safely(path: str | os.PathLike[str], content: str | bytes) -> None:
    """Write beside the target, then rename. Text is UTF-8 with line feeds on every system."""
    data = content.encode("utf-8") if isinstance(content, str) else content
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".{uuid4().hex}.tmp")
    try:
        if os.path.exists(path) and not os.path.isfile(path):
            # A device or a pipe must not be replaced by a file.
            Path(path).write_bytes(data)
            return
        try:
            draft.write_bytes(data)
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {os.fspath(path)}: {error.strerror}") from None
