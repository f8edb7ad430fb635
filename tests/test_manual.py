"""Runs the examples in the README and the manual, as they are written."""

import os
import re
import shlex
import tomllib
from pathlib import Path

import pytest
from typer.testing import CliRunner

import bathtub
from bathtub.cli.main import app

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def run_examples(page):
    """Returns how many ran."""
    count = 0
    for language, block in re.findall(r"```(console|python|toml)\n(.*?)```", page.read_text("utf-8"), re.DOTALL):
        if language == "python":
            exec(block, {})
            count += 1
        if language == "toml":
            assert 0 < bathtub.simulate(tomllib.loads(block), runs=2, workers=1).availability["mean"] <= 1
        for line in re.findall(r"^\$ bathtub (.*)", block, re.MULTILINE):
            result = CliRunner().invoke(app, shlex.split(line))
            assert result.exit_code == 0, f"{page.name}: {line}\n{result.output}"
            count += 1
    return count


@pytest.mark.slow
@pytest.mark.parametrize(
    "names",
    [
        ["README", "python", "plans", "report"],
        ["tutorial"],
        ["weibull", "life", "outlook", "intervals", "power-law", "histories"],
        ["inputs", "lifetimes", "curves", "calendar", "refitting", "forecasts"],
        ["availability", "spares", "mtbf", "contrast"],
        ["maintenance", "lifecycle"],
        ["advise", "components", "inspections"],
    ],
    ids=str,
)
def test_the_examples_run(names, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    if names[0] not in ("README", "tutorial"):
        bathtub.examples(".")
    pages = {page.stem: page for page in PAGES}
    assert all(run_examples(pages[name]) for name in names)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#]+)#?([^)]*)\)", page.read_text("utf-8")):
        path = Path(os.path.normpath(page.parent / target))
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


def test_the_reference_lists_the_public_api():
    reference = (ROOT / "docs" / "python.md").read_text("utf-8")
    assert [name for name in bathtub.__all__ if not re.search(rf"`{name}[`(]", reference)] == []
