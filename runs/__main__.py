"""`python -m metergame.runs` is the `metergame` command."""

import sys

from .cli import main

if __name__ == "__main__":
    sys.exit(main())
