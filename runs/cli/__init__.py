"""The `metergame` command. Each subcommand is the function `command` in a module of its name."""

from .app import main

__all__ = ["main"]
