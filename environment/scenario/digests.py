"""Hashes that tell whether an input has changed."""

import hashlib
from pathlib import Path


def files_in(folder: Path) -> list[Path]:
    """The files under a folder, in order, less the hidden ones."""
    paths = (path for path in folder.rglob("*") if path.is_file())
    return sorted(p for p in paths if not any(n[0] == "." for n in p.relative_to(folder).parts))


def digest(path: str | Path) -> str:
    """The SHA-256 of a file, or of the names and contents of a folder's files."""
    path = Path(path)
    if path.is_dir():
        lines = (f"{digest(file)} {file.relative_to(path).as_posix()}\n" for file in files_in(path))
        return hashlib.sha256("".join(lines).encode(errors="surrogateescape")).hexdigest()
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
