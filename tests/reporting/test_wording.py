"""What each command says on the simulated fixtures, word for word: its verdicts, figures and sentences.

Other tests assert codes and numbers. After a change of wording that you mean, run this file with BATHTUB_RECORD=1,
and read the difference in recorded/ before you commit it.
"""

import os
import re
import shlex
import shutil
from html.parser import HTMLParser
from pathlib import Path

import pytest
from typer.testing import CliRunner

from bathtub.cli.main import app

RECORDED = Path(__file__).parent / "recorded"
SERVICE = "--pm-cost 1 --cm-cost 8"
BRAKES = "--pm-cost 456 --cm-cost 1000"
LIFECYCLE = "--failure-cost 8 --visit-cost 1"
COMMANDS = {
    "check_counts": "check simulated_fleet.csv",
    "check_orders": "check simulated_orders.csv --units simulated_units.csv",
    "check_services": "check simulated_compressor_orders.csv --units simulated_compressors.csv",
    "check_lifetimes": "check simulated_bearings.csv",
    "report_spline": "report v2_orders_spline.nc --life 30 --visits 30 --out out/report.html",
    "report_old_spline": "report v1_orders_spline.nc --out out/report.html",
    "report_paper": "report v2_paper.nc --out out/report.html",
    "report_maintenance_spline": "report v2_maintenance_spline.nc --out out/report.html",
    "report_power_law": f"report v2_power-law.nc {SERVICE} --out out/report.html",
    "report_modes": f"report v2_modes_weibull.nc {SERVICE} --out out/report.html",
    "report_inspections": "report v2_inspections_lognormal.nc --out out/report.html",
    "report_weibull_ig": "report v1_weibull-ig.nc --out out/report.html",
    "report_virtual_age": f"report v2_virtual-age.nc {LIFECYCLE} --out out/report.html",
    "report_types": "report v2_types_virtual-age.nc --out out/report.html",
    "life_modes": "life v2_modes_weibull.nc --at 2000 --age 3000 --further 500 --out out",
    "life_inspections": "life v2_inspections_weibull-ig.nc --out out",
    "outlook_fleet": "outlook v2_orders_spline.nc --failure-cost 100 --out out",
    "outlook_services": "outlook v2_types_virtual-age.nc --out out",
    "mtbf_target": "mtbf v2_power-law.nc --at 2000 --target 100 --out out",
    "outlook_items": "outlook v2_modes_weibull.nc --period-length 500 --replace --out out",
    "plan_curve": "plan simulated_curve.csv --visits 30 --overhauls optimize --frontier --out out",
    "plan_cost": "plan simulated_curve.csv --objective cost --visit-cost 1 --excess-cost 5 --capacity 12 --out out",
    "plan_cvar": "plan v2_orders_spline.nc --visits 20 --objective cvar --capacity 50 --out out",
    "plan_fewest": "plan v2_orders_spline.nc --objective visits --capacity 3 --current 0.5 --out out",
    "plan_current": "plan v2_paper.nc --life 24 --visits 30 --current-visits 12,12 --current-overhauls 12 --out out",
    "plan_lifecycle": f"plan v2_virtual-age.nc {LIFECYCLE} --replacement-cost 200 --out out",
    "plan_lifecycle_spline": f"plan v2_maintenance_spline.nc --objective lifecycle {LIFECYCLE} --out out",
    "plan_lifecycle_stated": f"plan v2_power-law.nc --objective lifecycle {LIFECYCLE} --service-effect 0.5 --out out",
    "plan_lifecycle_visits": "plan v2_virtual-age.nc --visits 8 --out out",
    "plan_conditions": f"plan v1_weibull-ig.nc --conditions brake_seasons.csv --visits 20 {BRAKES} --out out",
    "interval_scenarios": f"interval v1_weibull-ig.nc --scenarios brake_scenarios.csv {BRAKES} --current 20 --out out",
    "interval_limit": f"interval v2_modes_weibull.nc {SERVICE} --min-reliability 0.9 --out out",
    "interval_published": f"interval brake_published.toml --scenarios brake_scenarios.csv {BRAKES} --out out",
    "interval_power_law": f"interval v2_power-law.nc {SERVICE} --current 300 --out out",
    "interval_learned": f"interval v2_virtual-age.nc {SERVICE} --out out",
    "weigh_loads": "weigh v2_orders_spline.nc --policy now=1 --policy new=0.8 --out out",
    "weigh_intervals": f"weigh v2_modes_weibull.nc --policy now=none --policy new=1500 {SERVICE} --out out",
    "weigh_lifecycle": f"weigh v2_virtual-age.nc --policy now=today --policy new=100 {LIFECYCLE} --out out",
    "calendar": "calendar v2_orders_spline.nc --units simulated_units.csv --config settings.toml"
    " --fixed fixed_visits.csv --out out",
    "simulate": "simulate general.toml --runs 4 --horizon 3000 --search --target 0.8 --workers 1 --out out",
    "spares": "spares --fleet-size 103 --log simulated_repairs.csv --target 0.99 --draws 20 --out out",
}


class PageText(HTMLParser):
    """A line for each paragraph, item or row."""

    def __init__(self):
        super().__init__()
        self.parts = []
        self.is_hidden = False

    def handle_starttag(self, tag, attributes):
        self.is_hidden = tag in ("script", "style")
        if tag in ("td", "th"):
            self.parts.append(" | ")
        elif tag not in ("span", "b", "a", "small"):
            self.parts.append("\n")

    def handle_data(self, data):
        if not self.is_hidden:
            self.parts.append(" ".join(data.split()) + " ")


def said(line):
    result = CliRunner().invoke(app, shlex.split(line))
    assert result.exit_code == 0, result.output
    warnings = [one for one in result.stderr.splitlines() if one.startswith("Warning")]
    lines = [f"$ bathtub {line}", *warnings, *result.stdout.splitlines()]
    for page in Path("out").glob("*.html"):
        text = PageText()
        text.feed(re.sub(r"bathtub \d+\.\d+\.\d+", "bathtub", page.read_text("utf-8")))
        lines += [f"== {page.name}", *"".join(text.parts).splitlines()]
    return "".join(f"{' '.join(one.split())}\n" for one in lines if one.strip("─ "))


@pytest.mark.parametrize("name", COMMANDS)
def test_commands_say_what_was_recorded(name, examples, fixtures, tmp_path, monkeypatch, one_what_if):
    shutil.copytree(examples, tmp_path, dirs_exist_ok=True)
    for path in fixtures.glob("*.nc"):
        shutil.copy(path, tmp_path / path.name.removeprefix("simulated_"))
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("COLUMNS", raising=False)
    monkeypatch.setattr("bathtub.decisions.outlook.track_record._USUAL_REFITS", 0)  # draws differ between machines
    text = said(COMMANDS[name] + ("" if name.startswith("check") else " --details"))
    if os.environ.get("BATHTUB_RECORD"):
        (RECORDED / f"{name}.txt").write_text(text, "utf-8")
    assert text == (RECORDED / f"{name}.txt").read_text("utf-8")
