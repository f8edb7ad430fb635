"""The app's preview against `check`, and its pricing of a policy against the fit. All records are simulated."""

import subprocess
import sys
import tempfile
from pathlib import Path
from urllib.parse import urlencode

import pandas as pd

import bathtub
from bathtub.disk.assets import asset
from reports.studies.common import shared, show, timed
from reports.studies.reading_speed import orders
from tests.app.serving import Server

ROWS = 200_000
TRIES = 3


def previews(folder: Path) -> pd.DataFrame:
    """From sending the file to having the page of its columns, on a new server. It is read whole, as by `check`."""
    table = orders(ROWS)
    found = {}
    for name, rows in {"sound": table[table["Date Raised"] != ""], "with bad rows": table}.items():
        path = folder / "simulated.csv"
        rows.to_csv(path, index=False)
        command = [sys.executable, "-m", "bathtub", "check", str(path)]
        seconds = []
        for attempt in range(TRIES):
            with Server(folder / f"{name} {attempt}") as server:

                def preview(server: Server = server, path: Path = path) -> None:
                    server.upload({path.name: path.read_bytes()})
                    assert "Fleet No" in server.get("/columns").text

                seconds.append(
                    {
                        "preview": timed(preview)[1],
                        "check": timed(lambda command=command: subprocess.run(command, capture_output=True))[1],
                        "read alone": timed(lambda path=path: bathtub.preview(path))[1],
                    }
                )
        found[name] = pd.DataFrame(seconds).min()
    times = pd.DataFrame(found).T
    return times.assign(**{"preview over check": times["preview"] / times["check"]})


def pricing(folder: Path) -> pd.DataFrame:
    """Opening the page loads the fit, and prices today's and the best. The fit is sampling alone, without advice."""
    examples = asset("data_schema", "examples")
    depot = shared("cases", "advice", "bus-depot", "depot.xlsx")
    codes = {"code:DEF": "failure", "code:BRK": "failure", "code:SVC": "service", "code:*": "ignore"}
    fleets = {
        "depot": ([depot], codes, "task:SVC"),
        "trucks": ([examples / "simulated_truck_orders.csv", examples / "simulated_trucks.csv"], {}, "task:PM"),
    }
    found = {}
    for name, (files, kinds, task) in fleets.items():
        with Server(folder / name) as server:
            server.upload({path.name: path.read_bytes() for path in files})
            server.post("/codes", kinds)
            server.finish("/costs", {"track_record": "0"})
            opening = timed(lambda server=server: server.get("/runs/1/policy"))[1]
            seconds = []
            for months in range(7, 7 + TRIES):
                path = f"/runs/1/policy?{urlencode({task: f'{months} months'})}"
                answer, took = timed(lambda path=path, server=server: server.get(path))
                assert '"Yours"' in answer.text
                seconds.append(took)
        records = bathtub.read(None, config=folder / name / "project.toml")
        fit = timed(lambda records=records: bathtub.fit(records, "components"))[1]
        found[name] = {"fit": fit, "opening the page": opening, "slowest policy": max(seconds)}
    times = pd.DataFrame(found).T
    return times.join(times.drop(columns="fit").div(times["fit"], axis=0).add_suffix(" over fit"))


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        show(f"Seconds for {ROWS:,} orders", previews(Path(name)))
        show("Seconds to price a policy", pricing(Path(name)))


if __name__ == "__main__":
    main()
