"""Printing text that may hold users' names: no markup is read, and no control code passes."""

import re
import sys
from collections.abc import Iterable
from typing import Any, TextIO

_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def printable(text: str) -> str:
    return _CONTROL.sub(lambda match: ascii(match[0])[1:-1], text)


def _write(text: str, stream: TextIO) -> None:
    encoding = stream.encoding or "utf-8"
    text = printable(text).encode(encoding, "backslashreplace").decode(encoding)
    print(text, file=stream, flush=True)


def show(text: str = "") -> None:
    """Print to standard output."""
    _write(text, sys.stdout)


def show_json(value: Any) -> None:
    from ..results.tables import as_json

    show(as_json(value))


def say(text: str) -> None:
    """Print to standard error."""
    _write(text, sys.stderr)


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        say(f"warning: {warning}")
