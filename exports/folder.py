"""Writes a set of files into a folder without touching any that we did not make.

A manifest in the folder records a hash of each file that we wrote. A file is replaced only if it
still has that hash.
"""

from __future__ import annotations

import hashlib
import json
import os
from collections.abc import Iterable, Mapping
from pathlib import Path

from repgames.engine.errors import RepgamesError, listing, quote
from repgames.exports.atomic import write_atomically, write_errors

MANIFEST = ".repgames-files.json"


class Folder:
    """An output folder. Opening it fails at once if it cannot be written."""

    def __init__(self, path: str | os.PathLike[str], overwrite: bool = False) -> None:
        self.path, self._overwrite = Path(path), overwrite
        self._ours = self._read_manifest()
        self._save_manifest(self._ours)

    def check(self, names: Iterable[str]) -> None:
        """Refuse if writing any of `names` would destroy the user's work."""
        with write_errors(self.path):
            theirs = [name for name in names if not (self._overwrite or self._is_free(name))]
        if theirs:
            raise RepgamesError(
                f"{quote(self.path, 200)} holds files that repgames did not write, or that have "
                f"been edited since: {listing(theirs, 5)}; move them, choose another folder with "
                "-o, or pass --overwrite"
            )

    def publish(self, files: Mapping[str, str | bytes]) -> None:
        data = {name: c.encode() if isinstance(c, str) else c for name, c in files.items()}
        self.check(data)
        new = {name: [_hash(content)] for name, content in data.items()}
        # Until every file is written, either version of each is ours.
        both = {name: [*self._ours.get(name, []), *hashes] for name, hashes in new.items()}
        self._save_manifest(self._ours | both)
        for name, content in data.items():
            write_atomically(self.path / name, content)
        self._ours |= new
        self._save_manifest(self._ours)

    def withdraw(self, name: str) -> None:
        """Remove a file of ours that is out of date. An edited one stays."""
        with write_errors(self.path / name):
            if name in self._ours and self._is_free(name):
                (self.path / name).unlink(missing_ok=True)

    def _is_free(self, name: str) -> bool:
        path = self.path / name
        if not os.path.lexists(path):
            return True
        plain = path.is_file() and not path.is_symlink()
        return plain and _hash(path.read_bytes()) in self._ours.get(name, [])

    def _read_manifest(self) -> dict[str, list[str]]:
        with write_errors(self.path):
            if not (self.path / MANIFEST).exists():
                return {}
            text = (self.path / MANIFEST).read_bytes()
        try:
            return {name: list(hashes) for name, hashes in json.loads(text)["files"].items()}
        except (ValueError, KeyError, TypeError, AttributeError):
            return {}  # Then no file counts as ours, which is the safe side.

    def _save_manifest(self, files: Mapping[str, list[str]]) -> None:
        text = json.dumps({"version": 1, "files": files}, indent=1, sort_keys=True)
        write_atomically(self.path / MANIFEST, text + "\n")


def _hash(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
