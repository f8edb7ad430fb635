"""Keeps out everyone but the person who started the server: other machines, other users, and other web pages."""

import secrets

import flask
from flask import request

from bathtub.disk.assets import limit

LOOPBACK = "127.0.0.1"
_OWN_PAGES = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; connect-src 'self'; "
    "frame-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
)
# A report may have come with someone else's project. In the sandbox its scripts cannot act as the app.
STORED_PAGES = (
    "sandbox allow-scripts allow-modals; default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; "
    "img-src data:; form-action 'none'; base-uri 'none'; frame-ancestors 'self'"
)
_HEADERS = {
    "Content-Security-Policy": _OWN_PAGES,
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",  # with none at all, a browser would not name our own forms' origin
    "Cross-Origin-Resource-Policy": "same-origin",
}
_MOST_FORM_BYTES = 8 * 2**20  # of what is typed, as against uploaded


def most_bytes() -> int:
    """Of one request. The server refuses more on reading its header."""
    return limit("file_megabytes") * 2**20


def install(app: flask.Flask, token: str, port: int) -> None:
    hosts = {f"{name}:{port}".removesuffix(":80") for name in (LOOPBACK, "localhost")}
    cookie = f"bathtub-{port}"  # browsers share cookies between ports
    app.config.update(MAX_FORM_MEMORY_SIZE=_MOST_FORM_BYTES, MAX_FORM_PARTS=limit("files"))

    def is_token(given: str | None) -> bool:
        return secrets.compare_digest((given or "").encode(errors="replace"), token.encode())

    @app.before_request
    def refuse_strangers() -> flask.Response | None:
        host = request.headers.get("Host")
        if host not in hosts:  # another site's name, made to point here
            return _refusal("bathtub answers only at its own address.")
        if request.headers.get("Origin", f"http://{host}") != f"http://{host}":
            return _refusal("bathtub takes no requests from other pages.")
        if is_token(request.args.get("token")):
            flask.g.gave_token = True
            return None
        # A page on another port of this machine is the same site, so the browser would send it with our cookie.
        is_from_here = request.headers.get("Sec-Fetch-Site", "none") in ("none", "same-origin")
        if not (is_from_here and is_token(request.cookies.get(cookie))):
            return _refusal("Open the address that bathtub app printed when it started. It changes at each start.")
        return None

    @app.before_request
    def limit_what_is_typed() -> None:
        if request.mimetype != "multipart/form-data":
            request.max_content_length = _MOST_FORM_BYTES

    @app.after_request
    def add_headers(response: flask.Response) -> flask.Response:
        for name, value in _HEADERS.items():
            response.headers.setdefault(name, value)
        response.headers["Cache-Control"] = "no-store"
        if flask.g.get("gave_token"):
            response.set_cookie(cookie, token, httponly=True, samesite="Strict")
        return response


def _refusal(message: str) -> flask.Response:
    return flask.Response(message, 403, mimetype="text/plain")
