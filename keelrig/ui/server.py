"""Serving the page."""

import os
import secrets
import socket
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from urllib.parse import quote

import uvicorn
from fastapi import FastAPI
from nicegui import ui

from keelrig.errors import InputError
from keelrig.io.sockets import is_loopback, url
from keelrig.ui.guard import Guard
from keelrig.ui.page import bench_page
from keelrig.ui.runs import serve_report
from keelrig.ui.station import Station

TOKEN_VARIABLE = "KEELRIG_UI_TOKEN"
SHORTEST_TOKEN = 16


def access_token(host: str) -> str | None:
    """The user's own token; else a new one, anywhere but on loopback."""
    token = os.environ.get(TOKEN_VARIABLE)
    if token and len(token) < SHORTEST_TOKEN:
        raise InputError(f"{TOKEN_VARIABLE}: expected at least {SHORTEST_TOKEN} characters")
    return token or (None if is_loopback(host) else secrets.token_urlsafe(24))


def serve(station: Station, host: str, port: int) -> None:
    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        yield
        await station.close()

    token = access_token(host)
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        raise InputError(f"cannot listen on {host}:{port}: {error.strerror}. Try another --port.") from None
    app = FastAPI(lifespan=lifespan, openapi_url=None)
    app.get("/runs/{name}")(serve_report)
    ui.page("/")(lambda: bench_page(station))
    ui.run_with(app, title="Keelrig", favicon="⚓", show_welcome_message=False, binding_refresh_interval=None)

    address = url("http", host, listener.getsockname()[1]) + "/"
    if token:
        address += f"?token=${TOKEN_VARIABLE}" if TOKEN_VARIABLE in os.environ else f"?token={quote(token)}"
    print(f"The bench page is at {address}", flush=True)
    config = uvicorn.Config(Guard(app, token), log_level="warning", loop="asyncio", timeout_graceful_shutdown=2)
    with suppress(KeyboardInterrupt):
        uvicorn.Server(config).run([listener])
