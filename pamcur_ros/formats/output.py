"""Write a result so that a failure leaves the earlier file whole."""

from __future__ import annotations

import os
from collections.abc import Iterable
from pathlib import Path

from pamcur_ros.core.errors import InputError


def write_whole(path: str | Path, content: str | bytes) -> None:
    """Replace a file with all of the content, or with none of it. Text is stored as UTF-8."""
    data = content.encode(errors="replace") if isinstance(content, str) else content
    try:
        if Path(path).exists() and not Path(path).is_file():  # Such as a pipe.
            Path(path).write_bytes(data)
            return
        target = Path(path).resolve()
        draft = target.with_name(f".{target.name}.{os.getpid()}")
        try:
            draft.write_bytes(data)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {path} ({error.strerror}): choose another path") from None


def check_outputs(
    outputs: Iterable[str | Path | None], inputs: Iterable[str | Path | None]
) -> None:
    """Before any long work, refuse an output that has no folder or would replace an input."""
    sources = [Path(path) for path in inputs if path and Path(path).exists()]
    for path in map(Path, filter(None, outputs)):
        if path.is_dir() or not path.parent.is_dir():
            raise InputError(f"cannot write {path}: name a file in a folder that exists")
        if path.exists() and any(map(path.samefile, sources)):
            raise InputError(f"{path} is an input, and would be lost: choose another path")
