"""Writing folders and files whole or not at all."""

import json
import os
import re
import secrets
import shutil
import signal
import threading
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from itertools import count
from pathlib import Path

from ...environment.errors import InputError

MANIFEST = "manifest.json"
_PARTIAL = ".partial-"
# Readers know a result by its summary, so that file leaves first and arrives last.
_KEYSTONE = "summary.json"


def owned_files(folder: Path) -> list[str] | None:
    """The names that an earlier `whole_folder` wrote there, or None without its manifest."""
    try:
        names = json.loads((folder / MANIFEST).read_text("utf-8"))["metergame_files"]
    except (OSError, ValueError, KeyError, TypeError):
        return None
    if not isinstance(names, list):
        return None
    return [n for n in names if isinstance(n, str) and n not in ("", "..") and Path(n).name == n]


def check_folder(folder: str | Path, *, force: bool = False, names: Iterable[str] = ()) -> None:
    """Refuse now a folder that `whole_folder` would refuse later, when writing `names`."""
    folder = Path(folder).expanduser()
    with _explained(folder):
        if not os.path.lexists(folder):
            _check_writable(folder)
            return
        if not folder.is_dir():
            raise InputError(f"{folder} is a file; name a folder")
        present = {path.name for path in folder.iterdir() if not path.name.startswith(_PARTIAL)}
        owned = owned_files(folder)
        if present and not force:
            raise InputError(
                f"{folder} is not empty; name another folder, or add --force (force=True) to "
                + ("replace the results in it" if owned else "write beside its files")
            )
        ours = set() if owned is None else {*owned, MANIFEST}
        if foreign := sorted(({*names, MANIFEST} & present) - ours):
            raise InputError(
                f"{folder} holds {', '.join(foreign)}, which no earlier result wrote and which "
                "would be overwritten; move that away, or name another folder"
            )
        _check_writable(folder / MANIFEST)


def check_file(path: str | Path, *, force: bool = False) -> None:
    """Refuse now a file that `whole_file` would refuse later."""
    path = Path(path).expanduser()
    with _explained(path):
        if path.exists() and not path.is_file():
            kind = "a folder" if path.is_dir() else "not an ordinary file"
            raise InputError(f"{path} is {kind}; name a file")
        if os.path.lexists(path) and not force:
            raise InputError(
                f"{path} exists; name another file, or add --force (force=True) to replace it"
            )
        _check_writable(path)


@contextmanager
def whole_folder(folder: str | Path, *, force: bool = False) -> Iterator[Path]:
    """Yield a scratch folder whose files move to `folder` if the block ends without an error.

    With `force`, the files of an earlier result there are replaced and all others are kept.
    """
    check_folder(folder, force=force)
    folder = Path(folder).expanduser()
    with _explained(folder), _scratch(folder if folder.is_dir() else folder.parent) as scratch:
        new = scratch / "new"
        new.mkdir()
        yield new
        names = sorted(path.name for path in new.iterdir() if path.name != MANIFEST)
        (new / MANIFEST).write_text(json.dumps({"metergame_files": names}, indent=2) + "\n")
        for path in new.rglob("*"):
            _flush(path)
        with _uninterrupted():
            check_folder(folder, force=force, names=names)
            if folder.is_dir():
                _swap(folder, new, scratch / "old")
            else:
                new.rename(folder)


@contextmanager
def whole_file(path: str | Path, *, force: bool = False) -> Iterator[Path]:
    """Yield a scratch path that becomes `path` if the block ends without an error."""
    check_file(path, force=force)
    path = Path(path).expanduser()
    with _explained(path), _scratch(path.resolve().parent) as scratch:
        new = scratch / path.name
        yield new
        _flush(new)
        check_file(path, force=force)
        new.replace(path.resolve())


def fresh_folder(name: str, parent: str | Path = "results") -> Path:
    """An unused path under `parent`: `name`, else `name-2`, `name-3` and so on."""
    stem = re.sub(r"[^\w]+", "-", name).strip("-")[:60] or "run"
    paths = (Path(parent) / (stem if n == 1 else f"{stem}-{n}") for n in count(1))
    return next(path for path in paths if not os.path.lexists(path))


def _check_writable(path: Path) -> None:
    holder = next(parent for parent in path.absolute().parents if os.path.lexists(parent))
    if not holder.is_dir():
        raise InputError(f"cannot write {path}: {holder} is not a folder; name another place")
    with suppress(FileNotFoundError):
        path.lstat()  # fails if the name is too long
    # Only a real write tells of read-only mounts, access lists and a disk that is already full.
    with _scratch(holder):
        pass


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        reason = os.strerror(error.errno) if error.errno else str(error)
        raise InputError(
            f"cannot write {path}: {reason}. Nothing was changed; mend that, or name another place"
        ) from error


@contextmanager
def _scratch(holder: Path) -> Iterator[Path]:
    """A hidden folder in `holder`. It goes at the end, as do parents made for it in vain."""
    made = [path for path in (holder, *holder.parents) if not os.path.lexists(path)]
    scratch = holder / f"{_PARTIAL}{secrets.token_hex(4)}"
    try:
        scratch.mkdir(parents=True)
        yield scratch
    finally:
        with _uninterrupted():
            shutil.rmtree(scratch, ignore_errors=True)
            for path in made:
                with suppress(OSError):
                    path.rmdir()


def _flush(path: Path) -> None:
    """Some file systems report a full disk only now."""
    if path.is_file():
        with path.open("r+b") as file:
            os.fsync(file.fileno())


def _swap(folder: Path, new: Path, old: Path) -> None:
    old.mkdir()
    leaving = sorted({*(owned_files(folder) or ()), MANIFEST}, key=lambda name: name != _KEYSTONE)
    arriving = sorted((path.name for path in new.iterdir()), key=lambda name: name == _KEYSTONE)
    moves = [(folder / name, old / name) for name in leaving if os.path.lexists(folder / name)]
    moves += [(new / name, folder / name) for name in arriving]
    with ExitStack() as undo:
        for source, target in moves:
            source.rename(target)
            undo.callback(target.rename, source)
        undo.pop_all()


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Hold back Ctrl-C and termination until the block is over."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    held: list[int] = []
    handlers = {
        number: signal.signal(number, lambda caught, _: held.append(caught))
        for number in (signal.SIGINT, signal.SIGTERM)
        if signal.getsignal(number) is not None
    }
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        if held:
            signal.raise_signal(held[0])
