"""A server in a process of its own, as a user starts it, and a plain client for it."""

import http.client
import json
import re
import shlex
import shutil
import signal
import subprocess
import sys
import time
import tomllib
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from html import unescape
from pathlib import Path
from urllib.parse import urlencode

import psutil

PATIENCE = 300  # seconds, before a test gives up


def wait_until(is_so):
    deadline = time.monotonic() + PATIENCE
    while not (found := is_so()):
        assert time.monotonic() < deadline, "It never came about."
        time.sleep(0.1)
    return found


def are_gone(processes):
    def is_alive(process):
        with suppress(psutil.NoSuchProcess):
            return process.is_running() and process.status() != psutil.STATUS_ZOMBIE

    return not any(map(is_alive, processes))


@dataclass
class Answer:
    status: int
    headers: http.client.HTTPMessage
    body: bytes

    @property
    def text(self):
        return unescape(self.body.decode())


class Server:
    def __init__(self, folder, *flags):
        self.folder = Path(folder)
        command = [sys.executable, "-m", "bathtub", "app", str(folder), "--no-browser", *(flags or ("--port", "0"))]
        heed_ctrl_c = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)  # a job in the background ignores it
        self.process = subprocess.Popen(
            command, stdout=subprocess.PIPE, text=True, cwd=self.folder.parent, preexec_fn=heed_ctrl_c
        )
        found = re.search(r"http://127\.0\.0\.1:(\d+)/\?token=(\S+)", self.process.stdout.readline())
        self.address, self.port, self.token = found[0], int(found[1]), found[2]
        self.origin = f"http://127.0.0.1:{self.port}"

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.communicate()

    @property
    def settings(self):
        return tomllib.loads((self.folder / "project.toml").read_text("utf-8"))

    def children(self):
        return psutil.Process(self.process.pid).children(recursive=True)

    def ask(self, method, path, body=None, **headers):
        """A header given as None is left out."""
        usual = {"Cookie": f"bathtub-{self.port}={self.token}"}
        sent = {name.replace("_", "-"): value for name, value in (usual | headers).items() if value is not None}
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=PATIENCE)
        connection.request(method, path, body, sent)
        response = connection.getresponse()
        answer = Answer(response.status, response.headers, response.read())
        connection.close()
        return answer

    def get(self, path, **headers):
        return self.ask("GET", path, **headers)

    def post(self, path, fields=(), **headers):
        body = urlencode(dict(fields), doseq=True)
        return self.ask("POST", path, body, Content_Type="application/x-www-form-urlencoded", **headers)

    def upload(self, files, purpose="add"):
        """`files` has the bytes by name."""
        parts = [b'Content-Disposition: form-data; name="purpose"\r\n\r\n' + purpose.encode()]
        for name, content in files.items():
            quoted = name.replace("\\", "\\\\").replace('"', '\\"')
            parts.append(
                f'Content-Disposition: form-data; name="files"; filename="{quoted}"\r\n\r\n'.encode() + content
            )
        body = b"".join(b"--cut-here\r\n" + part + b"\r\n" for part in parts) + b"--cut-here--\r\n"
        return self.ask("POST", "/files/upload", body, Content_Type="multipart/form-data; boundary=cut-here")

    def job(self):
        return json.loads(self.get("/progress.json").body)

    def wait_for_the_job(self):
        wait_until(lambda: self.job()["state"] != "running")

    def finish(self, path, fields=()):
        """Starts a job, and gives the page that follows it."""
        started = self.post(path, fields)
        assert started.headers["Location"] == "/progress", started.text
        self.wait_for_the_job()
        return self.get(self.get("/progress").headers["Location"])

    def empty(self):
        self.post("/progress/cancel")
        for path in self.folder.iterdir():
            if path.is_dir() and not path.is_symlink():
                shutil.rmtree(path)
            elif path.name != ".app.lock":
                path.unlink()

    def command_on(self, path):
        """The arguments of the command that a page shows."""
        return shlex.split(re.search(r'<code id="command">(.*?)</code>', self.get(path).text)[1])[1:]
