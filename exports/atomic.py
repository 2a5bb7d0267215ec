"""Writes a file whole or not at all."""

from __future__ import annotations

import contextlib
import os
import secrets
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from repgames.engine.errors import RepgamesError, quote


def write_atomically(path: str | os.PathLike[str], content: str | bytes) -> None:
    """Put `content` at `path`, making its folders. Text is UTF-8. A failure leaves the old file."""
    with replacing(path) as stream:
        stream.write(content.encode("utf-8", "replace") if isinstance(content, str) else content)


@contextlib.contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """A stream whose content takes the place of `path` once the block ends without an error."""
    with write_errors(path):
        if os.path.exists(path) and not os.path.isfile(path):
            with open(path, "wb") as stream:  # A pipe or a device must not be replaced.
                yield stream
            return
        target = Path(os.path.realpath(path))
        target.parent.mkdir(parents=True, exist_ok=True)
        draft = target.with_name(f".{secrets.token_hex(8)}.part")
        try:
            with draft.open("xb") as stream:
                yield stream
                stream.flush()
                os.fsync(stream.fileno())
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            with contextlib.suppress(OSError):
                draft.unlink()


def check_writable(path: str | os.PathLike[str]) -> None:
    """Refuse now, before any long work, a path that plainly cannot be made."""
    with write_errors(path):
        if not os.path.exists(path):
            folder = next(each for each in Path(path).absolute().parents if each.exists())
            if not folder.is_dir():
                raise NotADirectoryError
            if not os.access(folder, os.W_OK):
                raise PermissionError("Permission denied")


@contextlib.contextmanager
def write_errors(path: str | os.PathLike[str]) -> Iterator[None]:
    """Turn the system's refusal to write `path` into a message."""
    try:
        yield
    except OSError as error:
        blocked = isinstance(error, FileExistsError | NotADirectoryError)
        cause = "a file stands where its folder should be" if blocked else error.strerror or error
        raise RepgamesError(f"cannot write {quote(path, 200)}: {cause}") from None
