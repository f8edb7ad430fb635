"""The README and the manual: their examples run as they are written, their links hold, and the reference is current."""

import json
import os
import re
import shlex
import subprocess
import sys
import tomllib
from pathlib import Path

import pandas as pd
import pytest
import typer
from typer.testing import CliRunner

import bathtub
from bathtub.cli.main import app
from reports.reference import __main__ as reference

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.rglob("*.md"))]
# The pages of each group share a folder, since some use what those before them wrote.
GROUPS = {
    "guide": "guide/check guide/advise guide/act questions/own-policy questions/calendar questions/spares",
    "life data": "questions/life-data questions/replacing questions/next-year questions/new-records questions/mtbf",
    "counts": "questions/ageing questions/ships questions/depots questions/forecasts",
    "machines": "questions/overhauls questions/inspections methods/components methods/maintenance reference/python",
    "others": "questions/did-it-work questions/availability methods/plans methods/papers methods/lifetimes",
}


def blocks(page, *languages):
    return re.findall(rf"```({'|'.join(languages)})\n(.*?)```", page.read_text("utf-8"), re.DOTALL)


def without_figures(text):
    """They differ a little between processors."""
    return " ".join(re.sub(r"\d[\d,.]*", "0", text).split())


def run_examples(page):
    for language, block in blocks(page, "console", "python", "toml"):
        if language == "python":
            exec(block, {})
        if language == "toml":
            assert 0 < bathtub.simulate(tomllib.loads(block), runs=2, workers=1).availability["mean"] <= 1
        for line, shown in re.findall(r"^\$ bathtub (.*)\n((?:(?!\$ ).*\n)*)", block, re.MULTILINE):
            result = CliRunner().invoke(app, shlex.split(line))
            assert result.exit_code == 0, f"{page.name}: {line}\n{result.output}"
            for part in shown.split("...\n"):
                assert without_figures(part) in without_figures(result.stdout), f"{page.name}: {line}"


@pytest.mark.slow
@pytest.mark.parametrize("group", GROUPS)
def test_the_examples_run(group, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    bathtub.examples(".")
    for name in GROUPS[group].split():
        run_examples(DOCS / f"{name}.md")


def test_no_example_is_left_out():
    with_examples = {page for page in PAGES if blocks(page, "console", "python", "toml")}
    assert with_examples == {DOCS / f"{name}.md" for names in GROUPS.values() for name in names.split()}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_commands_on_the_readers_own_files_are_valid_and_every_flag_exists(page):
    commands = typer.main.get_command(app).commands
    for _, block in blocks(page, "sh"):
        for name, arguments in re.findall(r"^bathtub (\w+) (.*)", block, re.MULTILINE):
            commands[name].make_context(name, shlex.split(arguments))
    flags = {flag for command in commands.values() for one in command.params for flag in one.opts + one.secondary_opts}
    named = set(re.findall(r"`(--[a-z][a-z-]*[a-z])\b(?!-)", page.read_text("utf-8")))
    assert named <= flags | {"--help"}


@pytest.mark.slow
def test_the_notebook_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for cell in json.loads((DOCS / "advise.ipynb").read_bytes())["cells"]:
        if cell["cell_type"] == "code":
            exec("".join(cell["source"]), names)
    assert names["advice"].advice["change"] and (tmp_path / "advice" / "report.html").exists()


@pytest.mark.parametrize("system", ["Maximo", "SAP PM (IW39)", "A spreadsheet"])
def test_the_headings_in_the_guide_are_read_without_a_flag(system):
    text = (DOCS / "guide" / "export.md").read_text("utf-8")
    header, _, *rows = (
        [cell.strip(" `") for cell in line.split("|")]
        for line in re.findall(r"^\| .*\| .*\| .*\| .*\| .*|^\|(?:---\|){5}", text, re.MULTILINE)
    )
    cells = {
        "Asset": "A",
        "Date": "2024-01-15",
        "Kind of work": "CM",
        "Cost": "90",
        "Component": "Seal",
        "Status": "Closed",
    }
    table = pd.DataFrame({row[header.index(system)]: [cells.get(row[1], "")] * 3 for row in rows})
    roles = bathtub.preview(table).tables[0].roles
    assert roles[:3] + roles[4:5] + roles[6:] == ["unit", "date", "kind", "cost", "status", "order", "parent"]
    assert roles[3] == "job_plan" or system.startswith("SAP")  # whose heading the guide says to point out
    assert roles[5] in ("component", "mode")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        path = Path(os.path.normpath(page.parent / target)) if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


def test_the_code_points_to_pages_that_exist():
    sources = [*(ROOT / "pipeline").rglob("*.py"), *(ROOT / "stan").rglob("*.stan")]
    named = {page for path in sources for page in re.findall(r"docs/[\w/-]+\.md", path.read_text("utf-8"))}
    assert named and [page for page in named if not (ROOT / page).exists()] == []


def test_the_reference_is_that_of_the_code():
    """If not, run `make docs`."""
    pages = reference.pages()
    assert [name for name, text in pages.items() if (reference.FOLDER / name).read_text("utf-8") != text] == []
    assert [name for name in bathtub.__all__ if not re.search(rf"`{name}[`(]", pages["python.md"])] == []


def test_the_site_builds_and_can_be_searched(tmp_path):
    subprocess.run([sys.executable, "-m", "mkdocs", "build", "--strict", "-q", "-d", tmp_path], cwd=ROOT, check=True)
    entries = json.loads((tmp_path / "search" / "search_index.json").read_bytes())["docs"]
    assert any("Maximo" in entry["text"] and entry["location"].startswith("guide/") for entry in entries)
