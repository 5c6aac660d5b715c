"""Who is answered: only this computer's browser, with this start's token, on the workbench's own pages."""

import re
from secrets import compare_digest

from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

# Any port will do, since an SSH tunnel may end on another.
OWN_HOST = re.compile(r"(127\.0\.0\.1|localhost)(:\d{1,5})?")
LARGEST_BODY = 1_000_000
LONGEST_ADDRESS = 30_000
HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; connect-src 'self'; "
        "form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cross-Origin-Opener-Policy": "same-origin",
}


class Guard:
    """Refuses requests before anything else sees them, and sets the headers of every answer."""

    def __init__(self, app: ASGIApp, token: str, port: int, read_only: bool) -> None:
        self._app = app
        self._token = token
        self._read_only = read_only
        # Browsers keep cookies by host, so two workbenches need two names.
        self._cookie = f"gcxgc-{port}"

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        request = Request(scope)
        refusal = self._refusal(request)

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                headers.update(HEADERS)
                headers.setdefault("Cache-Control", "no-store")
                if not refusal and "token" in request.query_params:
                    headers.append("Set-Cookie", f"{self._cookie}={self._token}; HttpOnly; SameSite=Strict; Path=/")
            await send(message)

        answer = PlainTextResponse(refusal[1], refusal[0]) if refusal else self._app
        return await answer(scope, receive, send_with_headers)

    def _refusal(self, request: Request) -> tuple[int, str] | None:
        headers = request.headers
        if not OWN_HOST.fullmatch(host := headers.get("host", "")):
            return 403, "The workbench answers only as 127.0.0.1 or localhost."
        if len(request.scope["query_string"]) > LONGEST_ADDRESS:
            return 414, f"An address may have {LONGEST_ADDRESS:,} characters at most."
        offered = request.query_params.get("token") or request.cookies.get(self._cookie, "")
        if not compare_digest(offered.encode(errors="replace"), self._token.encode()):
            return 403, "Open the address that `gcxgc serve` printed. It holds a token, which is new at each start."
        # To a cookie, a page on another port of this computer is the same site.
        is_foreign = headers.get("sec-fetch-site", "none") not in ("none", "same-origin")
        if request.method in ("GET", "HEAD"):
            is_unasked = is_foreign and "token" not in request.query_params
            return (403, "Other sites may not open the workbench. Type or paste its address.") if is_unasked else None
        if is_foreign or headers.get("origin") != f"http://{host}":
            return 403, "Only the workbench's own pages may change the archive."
        if self._read_only:
            return 403, "This workbench was started with --read-only."
        if not (length := headers.get("content-length", "")).isdecimal() or int(length) > LARGEST_BODY:
            return 413, f"A request must state its length, which is {LARGEST_BODY:,} bytes at most."
        return (411, "A request may not come in chunks.") if "transfer-encoding" in headers else None
