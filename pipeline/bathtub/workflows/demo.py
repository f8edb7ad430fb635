"""The demonstration, and the example inputs."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from bathtub.disk.assets import asset
from bathtub.disk.files import PathLike, publish
from bathtub.errors import InputError
from bathtub.workflows.advise import advise
from bathtub.workflows.result import Run
from bathtub.workflows.run import run

_FOR_BOTH = ("seed", "engine", "quick", "chains", "draws", "warmup")


def demo(out: PathLike, **settings: Any) -> Run:
    """Three jobs on simulated records that ship with bathtub.

    Its `advised`, in the folder advice, is `advise` on the work orders of machines with several components. The run in
    `out` is of a fleet's yearly counts. Its `services`, in the folder services, is of a machine that is one process.
    """
    folder = asset("data_schema", "examples")
    usual: dict[str, Any] = {"life": 30, "visits": 60, "overhauls": [9, 18, 27]}
    counts = run(folder / "simulated_fleet.csv", out, **usual | settings)
    sampling = {name: value for name, value in settings.items() if name in _FOR_BOTH}
    orders = folder / "simulated_compressor_orders.csv"
    units = folder / "simulated_compressors.csv"
    reading = {"units": units, "currency": "EUR"}
    services = run(orders, Path(out) / "services", reading=reading, objective="lifecycle", life=12, **sampling)
    reading = {"units": folder / "simulated_trucks.csv", "currency": "EUR"}
    advised = advise(folder / "simulated_truck_orders.csv", Path(out) / "advice", reading=reading, life=10, **sampling)
    return replace(counts, services=services, advised=advised)


def examples(out: PathLike) -> list[Path]:
    """Copy the example inputs into the folder `out`. An edited copy there is never overwritten."""
    contents = {path.name: path.read_bytes() for path in sorted(asset("data_schema", "examples").iterdir())}
    for name, content in contents.items():
        if (target := Path(out) / name).is_file() and target.read_bytes() != content:
            raise InputError(f"{target} exists and differs from the example. Move it, or choose another folder.")
    return publish(out, contents)
