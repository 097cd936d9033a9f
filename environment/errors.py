"""The one error that bad input raises, and helpers to word it."""

import difflib
import importlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from types import ModuleType
from typing import Any

_MOST_SHOWN = 200


class InputError(ValueError):
    """Bad input. Each of `problems` names a place, the value there and a remedy."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems: tuple[str, ...] = tuple(dict.fromkeys(problems))

    def __str__(self) -> str:
        lines = list(self.problems[:_MOST_SHOWN])
        if len(self.problems) > _MOST_SHOWN:
            lines.append(f"... and {len(self.problems) - _MOST_SHOWN} more")
        return "\n".join(lines)


class Problems(list[str]):
    """Collects problems, so that a user hears of all of them at once."""

    @contextmanager
    def caught(self, place: str = "") -> Iterator[None]:
        """Keep the problems of an `InputError` raised in the block, prefixed by `place`."""
        try:
            yield
        except InputError as error:
            self.extend(f"{place}: {text}" if place else text for text in error.problems)

    def raise_any(self) -> None:
        if self:
            raise InputError(*self)


def shown(value: Any, longest: int = 60) -> str:
    """A value as a message quotes it, cut short if it is long."""
    text = repr(value) if isinstance(value, str) else str(value)
    return text if len(text) <= longest else text[: longest - 3] + "..."


def suggestion(word: str, known: Iterable[str], most: int = 20) -> str:
    """The remedy for an unknown name: the nearest known one, or else a list of them."""
    names = list(known)
    close = difflib.get_close_matches(word, names[:10_000], n=1)
    if close:
        return f"did you mean {close[0]!r}?"
    if not names:
        return "there is none to choose from"
    return "choose from " + ", ".join(names[:most]) + (", ..." if len(names) > most else "")


def import_extra(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise InputError(
            f"this needs {module}, which cannot be imported ({error}); in a clone of metergame, "
            f'install it with: pip install ".[{extra}]"'
        ) from error
