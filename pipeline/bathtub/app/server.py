"""Starts the server."""

import secrets
import threading
import webbrowser
from contextlib import closing
from pathlib import Path

import flask
import waitress

from bathtub.app import guards
from bathtub.app.pages import (
    calendar,
    changes,
    codes,
    columns,
    compare,
    costs,
    files,
    layout,
    policy,
    progress,
    questions,
    results,
)
from bathtub.app.project import Project
from bathtub.app.workbench import Workbench
from bathtub.disk.assets import asset
from bathtub.disk.files import PathLike, check_writable
from bathtub.errors import InputError

_PAGES = (layout, files, columns, codes, questions, costs, progress, results, policy, calendar, compare, changes)
_THREADS = 8


def serve(folder: PathLike, *, port: int = 0, browser: bool = True) -> None:
    """Serve the project in `folder` to this machine alone, until interrupted. Port 0 is any that is free.

    It prints the address, which holds the token that lets a browser in.
    """
    if not 0 <= port <= 65535:
        raise InputError(f"--port is {port}. It must be from 0 to 65535.")
    check_writable(folder, folder=True).mkdir(parents=True, exist_ok=True)
    token = secrets.token_urlsafe(32)
    with closing(Workbench(Project(Path(folder).resolve()))) as workbench:
        app = flask.Flask(__name__, static_folder=asset("reports", "templates", "app", "static"))
        try:
            server = waitress.create_server(
                app, host=guards.LOOPBACK, port=port, threads=_THREADS, max_request_body_size=guards.most_bytes()
            )
        except OSError as error:
            raise InputError(f"Port {port} cannot be used: {error.strerror}. Give another, or 0 for any.") from None
        app.extensions["workbench"] = workbench
        guards.install(app, token, int(server.effective_port))
        for module in _PAGES:
            app.register_blueprint(module.pages)
        address = f"http://{guards.LOOPBACK}:{server.effective_port}/?token={token}"
        print(f"bathtub is at {address}\nKeep this window open while you work. Ctrl+C stops it.", flush=True)
        if browser:  # some browsers do not return until they are closed
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
        with closing(server):
            server.run()
