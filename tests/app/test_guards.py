"""Each guard, against a server that the test starts."""

import http.client
import json
import re
from typing import Any

import psutil
import pytest

from bathtub.app import problems
from bathtub.app.forms import Form
from bathtub.app.pages import reading
from bathtub.settings import value_type
from tests.app.serving import Server

ORDERS = b"unit,date,kind,cost\n" + b"".join(
    b"%s,2024-%02d-10,%s,100\n" % (unit, month, kind)
    for unit in (b"A", b"B")
    for month, kind in enumerate([b"CM", b"PM"] * 5, 1)
)
SECRET = "unit,date\nTOP-SECRET,2024-01-01\nTOP-SECRET,2024-06-01\n"
PAGES = ("/", "/files", "/columns", "/codes", "/questions", "/costs", "/results", "/progress.json", "/static/app.js")


@pytest.fixture
def secret(server):
    path = server.folder.parent / "secret.csv"
    path.write_text(SECRET)
    return path


def a_run(server, **files):
    """What a project from someone else might hold."""
    folder = server.folder / "runs" / "1"
    folder.mkdir(parents=True)
    summary = {"headline": "Keep", "figures": [], "open": [], "simulated": False, "failures": 1}
    for name, text in {"summary.json": json.dumps(summary), "run.toml": "", "report.html": "", **files}.items():
        (folder / name).write_text(text)
    return folder


def test_it_listens_on_the_loopback_address_alone(server):
    listening = [one for one in psutil.Process(server.process.pid).net_connections() if one.status == "LISTEN"]
    assert [tuple(one.laddr) for one in listening] == [("127.0.0.1", server.port)]


def test_nothing_is_served_or_saved_without_the_token(server):
    for path in (*PAGES, "/runs/1/files/report.html", "/no-such-page"):
        assert server.get(path, Cookie=None).status == 403
        assert server.get(f"{path}?token=wrong%FF", Cookie=f"bathtub-{server.port}=wrong").status == 403
    assert server.post("/files/example", {"example": "ships"}, Cookie=None).status == 403
    assert not (server.folder / "project.toml").exists()


def test_the_address_lets_a_browser_in_and_no_script_can_read_its_cookie(server):
    answer = server.get(f"/?token={server.token}", Cookie=None)
    assert answer.status == 200 and server.token not in answer.text
    assert {"HttpOnly", "SameSite=Strict"} <= set(answer.headers["Set-Cookie"].split("; "))


def test_each_start_has_a_new_long_token(server, tmp_path):
    with Server(tmp_path / "other") as other:
        assert len(other.token) >= 32
        assert other.get(f"/?token={server.token}", Cookie=None).status == 403


@pytest.mark.parametrize("host", ["evil.test", "evil.test:{port}", "127.0.0.1.evil.test:{port}", "127.0.0.1:1", ""])
def test_another_host_is_refused_even_with_the_token(server, host):
    assert server.get(f"/?token={server.token}", Host=host.format(port=server.port)).status == 403
    assert server.get("/", Host=f"localhost:{server.port}").status == 200


@pytest.mark.parametrize(
    "headers",
    [
        {"Origin": "http://evil.test"},
        {"Origin": "null"},
        {"Origin": "http://127.0.0.1:1"},
        {"Sec-Fetch-Site": "same-site"},
    ],
)
def test_another_page_cannot_act_with_our_cookie(server, headers):
    assert server.post("/files/example", {"example": "ships"}, **headers).status == 403
    assert not (server.folder / "project.toml").exists()
    assert server.post("/files/example", {"example": "ships"}, Origin=server.origin).status == 303


def test_every_answer_has_a_content_security_policy(server):
    server.upload({"orders.csv": ORDERS})
    for answer in [*map(server.get, (*PAGES, "/no-such-page")), server.get("/", Cookie=None)]:
        policy = answer.headers["Content-Security-Policy"]
        assert "default-src 'none'" in policy and "frame-ancestors 'none'" in policy and "unsafe" not in policy
        assert answer.headers["X-Content-Type-Options"] == "nosniff"
        assert not re.search(r'(src|href)="(https?:)?//', answer.text)


def test_a_stored_report_is_in_a_sandbox(server):
    a_run(server, **{"report.html": "<script>fetch('/files')</script>"})
    policy = server.get("/runs/1/files/report.html").headers["Content-Security-Policy"]
    assert policy.startswith("sandbox allow-scripts") and "allow-same-origin" not in policy


@pytest.mark.parametrize(
    "path",
    [
        "/static/../../../../pyproject.toml",
        "/static/%2e%2e/layout.html",
        "/runs/1/files/..%2f..%2f..%2fsecret.csv",
        "/runs/1/files/..%5c..%5cproject.toml",
        "/runs/1/files/run.toml",
        "/comparison/files/..%2f..%2fsecret.csv",
    ],
)
def test_no_address_reaches_another_file(server, secret, path):
    a_run(server)
    assert server.get(path).status == 404


@pytest.mark.parametrize("name", ["../../escape.csv", "/tmp/escape.csv", "..\\..\\escape.csv", "C:\\x\\escape.csv"])
def test_an_upload_stays_in_the_folder_whatever_its_name(server, name):
    server.upload({name: ORDERS})
    assert list(server.folder.parent.rglob("*escape*")) == [server.folder / "data" / "escape.csv"]


@pytest.mark.parametrize("name", ["numpy.py", "project.toml", "fit.nc", "..", "orders.csv.exe"])
def test_only_tables_are_taken(server, name):
    answer = server.upload({"orders.csv": ORDERS, name: b"x"})
    assert answer.status == 422 and "is not a table" in answer.text
    assert not (server.folder / "data").exists()


def test_no_field_names_a_file_or_a_program(server, secret):
    server.upload({"orders.csv": ORDERS})
    before = server.settings
    hostile = dict.fromkeys(("data", "units", "usage", "replacements", "scenarios", "solver", "scheduler"), str(secret))
    for page in ("/files", "/columns", "/codes", "/questions", "/costs"):
        assert server.post(page, hostile | {"../secret.csv": "data", "then": "stay"}).status == 303
    assert server.settings == before
    a_run(server)
    assert server.post("/runs/1/calendar", {"units": "../secret.csv"}).status == 404


def test_each_box_for_free_text_is_known_to_name_no_path():
    """Add a new one here if it cannot name a file or a program. Otherwise declare it with `names_a_path`."""
    form = Form([("any", kind) for kind in problems.KINDS], reading.FORM.without)
    kinds = {name: one.annotation for kind in reversed(problems.KINDS) for name, one in kind.model_fields.items()}
    free = {one.name for one in form.fields({}) if value_type(kinds[one.name]) in ((str, ()), (Any, ()))}
    assert free == {
        *("encoding", "time_unit", "period", "currency", "mode", "merge_within", "findings_within", "model"),
        *("formula", "repair_formula", "shape_by", "overhauls", "fleet", "type", "unit"),
    }


def test_an_unfinished_write_from_someone_else_moves_nothing_in(server, secret):
    staging = server.folder / ".bathtub-staging"
    (staging / "new").mkdir(parents=True)
    (staging / "journal").write_text("[]")
    (staging / "earlier").symlink_to(secret.parent)
    assert "has a link" in server.post("/files/example", {"example": "ships"}).text and secret.exists()


def test_a_formula_is_no_program(server):
    server.post("/files/example", {"example": "bearings"})
    mark = server.folder / "ran"
    page = server.finish("/costs", {"formula": f"{{open({str(mark)!r}, 'w')}}", "quick": "yes"})
    assert not mark.exists() and "Cannot use the formula" in page.text


def test_a_policy_is_not_a_path(server, secret):
    found = {"scenarios": [{"change": True, "interval": 5}], "time_unit": "days"}
    a_run(server, **{"intervals.json": json.dumps(found)})
    assert "is not a number" in server.get("/runs/1/policy?interval=../secret.json").text


@pytest.mark.parametrize(
    "settings",
    [
        '[records]\ndata = "../secret.csv"',
        '[records]\ndata = "{secret}"',
        '[records]\ndata = ["data/orders.csv", "../secret.csv#Sheet"]',
        '[records]\ndata = "data/orders.csv"\nunits = "data/link.csv"',
        '[records]\ndata = "data/orders.csv"\n[interval]\nscenarios = "../secret.csv"',
    ],
)
def test_a_project_from_someone_else_reads_nothing_outside_it(server, secret, settings):
    server.upload({"orders.csv": ORDERS})
    (server.folder / "data" / "link.csv").symlink_to(secret)
    (server.folder / "project.toml").write_text(settings.format(secret=secret))
    for answer in (server.get("/columns"), server.post("/costs")):
        assert answer.status in (400, 422) and "outside the project" in answer.text and "TOP-SECRET" not in answer.text


def test_a_link_among_the_results_is_not_followed(server, secret):
    (a_run(server) / "tasks.csv").symlink_to(secret)
    assert server.get("/runs/1/files/tasks.csv").status == 400


def test_a_project_from_someone_else_runs_no_program(server):
    server.upload({"orders.csv": ORDERS})
    with open(server.folder / "project.toml", "a") as file:
        file.write('solver = "./solve.sh"\n')
    assert "cannot name a program" in server.post("/costs").text

    server.post("/files/example", {"example": "bearings"})
    for module in ("numpy", "psutil", "bathtub", "loky"):
        (server.folder / f"{module}.py").write_text("open('ran', 'w')")
    assert "runs/1/files/report.html" in server.finish("/costs", {"quick": "yes"}).text
    assert not (server.folder / "ran").exists()


def test_a_large_upload_is_refused_before_any_of_it_is_sent(server):
    connection = http.client.HTTPConnection("127.0.0.1", server.port, timeout=60)
    connection.putrequest("POST", f"/files/upload?token={server.token}")
    connection.putheader("Content-Length", str(501 * 2**20))
    connection.endheaders()
    assert connection.getresponse().status == 413
    connection.close()


def test_too_many_files_or_too_much_text_is_refused(server):
    assert server.upload({f"{number}.csv": b"x" for number in range(2001)}).status == 413
    assert server.post("/files/example", {"example": "x" * 9 * 2**20}).status == 413
    assert not (server.folder / "data").exists()


def test_a_second_server_on_the_folder_is_refused(server, cli):
    assert "another bathtub app" in cli("app", server.folder, "--no-browser", status=2)["error"]


def test_a_port_in_use_is_named(server, cli, tmp_path):
    assert f"Port {server.port}" in cli("app", tmp_path, "--port", server.port, "--no-browser", status=2)["error"]
