"""Serving the page, with nothing fetched from or reported to the internet."""

import errno
import ipaddress
import os
import socket
import warnings
from collections.abc import Callable
from importlib.metadata import PackageNotFoundError, version
from typing import Any
from urllib.parse import urlsplit

from ...environment.errors import InputError, import_extra
from .settings import Source

USUAL_PORT = 8765


def check_installed() -> None:
    import_extra("solara", "dashboard")
    try:
        assets = version("solara-assets")
    except PackageNotFoundError:
        assets = "missing"
    if assets != version("solara"):
        raise InputError(
            f"solara is {version('solara')} and solara-assets is {assets}, but the page needs "
            'both at one version; in a clone of metergame, run: pip install ".[dashboard]"'
        )


def is_loopback(host: str | None) -> bool:
    try:
        return ipaddress.ip_address(host or "").is_loopback
    except ValueError:
        return host == "localhost"


def listen(host: str, port: int | None) -> socket.socket:
    """A listening socket. With no port it is the usual one, or any if that is taken."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        return socket.create_server((host, USUAL_PORT if port is None else port), family=family)
    except (OSError, TypeError, UnicodeError) as error:
        if getattr(error, "errno", None) != errno.EADDRINUSE:
            raise InputError(
                f"cannot listen on --host {host!r}: {error}; name an address of this machine, "
                "and a --port above 1023"
            ) from error
    if port is None:
        return listen(host, 0)
    raise InputError(f"--port {port} is in use; choose another, or 0 for any free one")


class _OwnPagesOnly:
    """Refuses other sites' pages, which a browser would otherwise let talk to a local server.

    They send a foreign `Origin`, or a foreign `Host` if their name was pointed at this machine.
    """

    def __init__(self, app: Any, local: bool) -> None:
        self.app, self.local = app, local

    async def __call__(self, scope: Any, receive: Any, send: Any) -> None:
        from starlette.responses import PlainTextResponse
        from starlette.websockets import WebSocketClose

        answer = self.app
        if scope["type"] != "lifespan" and not self._allows(dict(scope["headers"])):
            refusal = PlainTextResponse("Open the address that metergame printed.", 403)
            answer = refusal if scope["type"] == "http" else WebSocketClose()
        await answer(scope, receive, send)

    def _allows(self, headers: dict[bytes, bytes]) -> bool:
        host, origin = (headers.get(key, b"").decode("latin-1") for key in (b"host", b"origin"))
        try:
            known = not self.local or is_loopback(urlsplit(f"//{host}").hostname)
            return known and (not origin or urlsplit(origin).netloc == host)
        except ValueError:
            return False


def _application(source: Source) -> Any:
    import solara.server.settings as settings
    import solara.settings

    settings.telemetry.mixpanel_enable = False
    settings.main.mode = "production"  # in any other, the page calls solara.dev
    settings.theme.title, settings.theme.loader = "metergame", "plain"
    settings.theme.show_banner = False
    settings.kernel.cull_timeout = "1h"
    solara.settings.assets.proxy = True
    os.environ["SOLARA_APP"] = f"{__package__}.page"
    warnings.filterwarnings("ignore", "Cookies with samesite=none")

    from solara.server import starlette as served
    from starlette.routing import Mount
    from starlette.staticfiles import StaticFiles

    from . import page

    page.opening = source
    # Solara's own route would download any file that solara-assets lacks.
    assets = StaticFiles(directory=settings.assets.proxy_cache_dir)
    served.app.router.routes.insert(0, Mount("/_solara/cdn", assets))
    return served.app


def serve(source: Source, listener: socket.socket, ready: Callable[[str], None]) -> None:
    """Serve until interrupted. `ready` is given the address."""
    import uvicorn

    host, port = listener.getsockname()[:2]
    application = _OwnPagesOnly(_application(source), is_loopback(host))
    config = uvicorn.Config(
        application, log_level="error", loop="asyncio", timeout_graceful_shutdown=2
    )
    if ipaddress.ip_address(host).is_unspecified:
        host = "localhost"
    ready(f"http://{f'[{host}]' if ':' in host else host}:{port}/")
    uvicorn.Server(config).run([listener])
