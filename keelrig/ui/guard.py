"""Who may reach the page. It commands hardware, so every request and socket passes here first."""

import secrets

from starlette.requests import HTTPConnection
from starlette.responses import PlainTextResponse, RedirectResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from keelrig.io.sockets import is_loopback

COOKIE = "keelrig_token"
_NO_FRAMING = [(b"x-frame-options", b"DENY"), (b"referrer-policy", b"same-origin")]


class Guard:
    def __init__(self, app: ASGIApp, token: str | None) -> None:
        self._app, self._token = app, token

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            await self._app(scope, receive, send)
            return
        request = HTTPConnection(scope)
        if scope["type"] == "http" and self._token and self._is_token(request.query_params.get("token")):
            # Swapped for a cookie, so that the token does not stay in the address bar.
            welcome = RedirectResponse("/", 303)
            welcome.set_cookie(COOKIE, self._token, httponly=True, samesite="lax")
            await welcome(scope, receive, send)
        elif refusal := self._refusal(request):
            if scope["type"] == "http":
                await PlainTextResponse(refusal, 403)(scope, receive, send)
            else:
                await send({"type": "websocket.close"})
        else:

            async def send_unframeable(message: Message) -> None:
                if message["type"] == "http.response.start":
                    message["headers"] = [*message.get("headers", ()), *_NO_FRAMING]
                await send(message)

            await self._app(scope, receive, send_unframeable)

    def _refusal(self, request: HTTPConnection) -> str | None:
        host, origin = request.headers.get("host", ""), request.headers.get("origin")
        if origin is not None and origin not in (f"http://{host}", f"https://{host}"):
            return "This page takes no requests from other sites."
        if self._token:
            return None if self._is_token(request.cookies.get(COOKIE)) else "Open the address with its ?token=."
        # Without a token, a name that someone else's DNS points at loopback must not get in.
        name = host if host.endswith("]") else host.rpartition(":")[0] or host
        return None if is_loopback(name.strip("[]")) else "This page answers only as localhost."

    def _is_token(self, offered: str | None) -> bool:
        return secrets.compare_digest((offered or "").encode(), (self._token or "").encode())
