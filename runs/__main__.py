"""`python -m metergame.runs` is the `metergame` command."""

import gc
import sys


def launch() -> int:
    """Run the command line as a process of its own."""
    # Imports make a million objects that live on, and collecting among them takes a third of a
    # short run: both as they are made, and again when the process ends.
    gc.set_threshold(200_000)
    from .cli import main

    status = main()
    gc.freeze()
    return status


if __name__ == "__main__":
    sys.exit(launch())
