"""`metergame dashboard`."""

import os
import threading
import webbrowser
from contextlib import suppress
from typing import Annotated

import typer

from ...environment.errors import Problems
from .options import SetOption, read_overrides
from .terminal import show, warn


def command(
    source: Annotated[
        str,
        typer.Argument(metavar="SCENARIO", help="A scenario file, a preset, or stored results."),
    ] = "street",
    assignments: SetOption = None,
    port: Annotated[
        int | None,
        typer.Option(
            "--port", min=0, max=65535, help="0 is any free port. By default 8765, if it is free."
        ),
    ] = None,
    host: Annotated[
        str, typer.Option("--host", metavar="ADDRESS", help="The address to listen on.")
    ] = "127.0.0.1",
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Open no browser.")] = False,
) -> None:
    """Play a scenario in the browser, turn by turn, or look at a stored result.

    It needs the extra `dashboard`, and no internet. Stop it with Ctrl-C.
    """
    from ..dashboard import server
    from ..dashboard.session import still_working
    from ..dashboard.settings import Source

    def ready(address: str) -> None:
        show(f"The dashboard is at {address} (stop it with Ctrl-C)")
        if not no_browser:
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()

    problems = Problems()
    with problems.caught():
        server.check_installed()
    overrides = read_overrides(assignments, problems)
    with problems.caught():
        opening = Source.open(source, overrides)
    problems.raise_any()
    with server.listen(host, port) as listener, suppress(KeyboardInterrupt):
        if not server.is_loopback(listener.getsockname()[0]):
            warn([f"--host {host}: anyone who reaches this port can run games and read data files"])
        server.serve(opening, listener, ready)
    if still_working():
        # Python's usual exit would free the compiler's memory under that thread, and abort.
        os._exit(0)
