"""Serves a Bokeh application to this computer's own browser, and to no other site or user."""

import asyncio
import secrets
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from typing import Any

from bokeh.application import Application
from bokeh.application.handlers.function import FunctionHandler
from bokeh.document import Document
from bokeh.server.server import BaseServer
from bokeh.server.tornado import BokehTornado
from bokeh.settings import settings
from tornado.httpserver import HTTPServer
from tornado.httputil import HTTPServerRequest
from tornado.ioloop import IOLoop
from tornado.netutil import bind_sockets
from tornado.web import ErrorHandler

_LOOPBACK = "127.0.0.1"
_FORBIDDEN = 403
_OWN_REQUESTS = ("same-origin", "none")  # values of Sec-Fetch-Site
_SHUTDOWN_S = 2.0


class _OwnSiteOnly(BokehTornado):
    """The Host check defeats DNS rebinding, and a secret prefix keeps other local users out."""

    def __init__(self, build: Callable[[Document], None], host: str) -> None:
        self._host, self.address = host, f"http://{host}/{(secret := secrets.token_hex(16))}/"
        application = Application(FunctionHandler(build))
        super().__init__(
            application, prefix=secret, extra_websocket_origins=[host], use_index=False
        )

    def find_handler(self, request: HTTPServerRequest, **kwargs: Any) -> Any:
        own, headers = f"http://{self._host}", request.headers
        if (
            request.host == self._host
            and headers.get("Origin", own) == own
            and headers.get("Sec-Fetch-Site", "none") in _OWN_REQUESTS
        ):
            return super().find_handler(request, **kwargs)
        return self.get_handler_delegate(request, ErrorHandler, {"status_code": _FORBIDDEN})

    def log_request(self, handler: Any) -> None:
        """The terminal is the user's."""


@contextmanager
def serve(build: Callable[[Document], None]) -> Iterator[str]:
    """Yield the page's address. `build` fills each visitor's document, on the server's thread."""
    settings.resources = "server"  # Bokeh's own JavaScript, and never a CDN's
    sockets = bind_sockets(0, _LOOPBACK)
    started: Future[tuple[str, Callable[[], object]]] = Future()

    async def run() -> None:
        loop, stopping = IOLoop.current(), asyncio.Event()
        try:
            site = _OwnSiteOnly(build, f"{_LOOPBACK}:{sockets[0].getsockname()[1]}")
            (http := HTTPServer(site)).add_sockets(sockets)
            BaseServer(loop, site, http).start()
        except Exception as error:
            started.set_exception(error)
            return
        started.set_result((site.address, lambda: loop.add_callback(stopping.set)))
        await stopping.wait()
        http.stop()

    thread = threading.Thread(target=asyncio.run, args=[run()], daemon=True)
    thread.start()
    address, stop = started.result()
    try:
        yield address
    finally:
        stop()
        thread.join(_SHUTDOWN_S)
