"""Effective draws a second on the Navy data, against the plain baseline, and what other steps cost beside a fit."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import bathtub
from bathtub.computing.progress import silent
from bathtub.engines.embedded import EmbeddedEngine
from bathtub.engines.interface import Run
from bathtub.fitting.mixing import mixing
from bathtub.models.base import Scope
from bathtub.models.counts.basis import Basis
from reports.studies.common import in_fresh_process, peak_megabytes, shared, show, timed

AGES = np.arange(1, 32)
SDS = ["type_level_sd", "type_weights_sd", "unit_level_sd", "unit_weights_sd", "dispersion"]


def row(seconds: float, quantities: list[np.ndarray], divergences: float) -> dict[str, float]:
    table = mixing(np.concatenate([q.reshape(*q.shape[:2], -1) for q in quantities], axis=-1))
    ess = table["ess_bulk"].min()
    return {
        "seconds": seconds,
        "min ESS": ess,
        "max R-hat": table["rhat"].max(),
        "divergences": divergences,
        "ESS/s": ess / seconds,
    }


def ours(records: bathtub.Records, name: str, seed: int) -> tuple[bathtub.Fit, dict[str, float]]:
    """The time is the whole call, with its pilot runs and diagnostics. Every curve counts, at every age."""
    fit, seconds = timed(lambda: bathtub.fit(records, name, seed=seed, engine="embedded"))
    model = fit.model
    scopes = [Scope(), *map(Scope, set(model.unit_types.values())), *(Scope(unit=unit) for unit in model.unit_types)]
    curves = [model.by_chain(model.rates(AGES, scope)) for scope in scopes]
    return fit, row(seconds, [*model.parameters().values(), *curves], fit.diagnostics.divergences)


def baseline_data(table: pd.DataFrame) -> dict:
    units = table.groupby("unit", sort=False)["type"].first()
    return {
        "N": len(table),
        "K": 7,
        "n_units": len(units),
        "n_types": units.nunique(),
        "unit": units.index.get_indexer(table["unit"]) + 1,
        "unit_type": pd.factorize(units)[0] + 1,
        "basis": Basis(1, 31, 5, clamped=True).matrix(table["age"].to_numpy()),
        "failures": table["failures"].to_numpy(),
        "log_typical_count": np.log(table["failures"].mean()),
    }


def baseline(table: pd.DataFrame, seed: int) -> dict[str, float]:
    """The time is the sampling alone."""
    run, program = Run(seed, warmup=1000, draws=1000, adapt_delta=0.9), shared("baseline/direct_counts.stan")
    draws, seconds = timed(
        lambda: EmbeddedEngine().sample(
            program, baseline_data(table), run, [*SDS, "type_weights", "unit_weights"], silent
        )
    )
    basis = Basis(1, 31, 5, clamped=True).matrix(AGES)
    quantities = [values @ basis.T if values.ndim > 2 else values for values in draws.variables.values()]
    return row(seconds, quantities, draws.statistics["diverging"].sum())


def whole_job(name: str, **settings: object) -> dict[str, float]:
    """In a fresh process, so with its imports."""
    with tempfile.TemporaryDirectory() as folder:
        work = partial(bathtub.run, out=Path(folder), **settings) if settings else bathtub.fit
        result, seconds = timed(lambda: work(shared("data", name)))
    return {"seconds": seconds, "peak MB": peak_megabytes(), "converged": getattr(result, "fit", result).converged}


def main() -> None:
    records = bathtub.read_counts(shared("data/navy/failures.csv"))
    bathtub.plan(bathtub.fit(records, quick=True))  # so that no timing includes an import
    rows = {}
    for seed in (1, 2, 3):
        rows[f"baseline, seed {seed}"] = baseline(records.table, seed)
        fit, rows[f"spline, seed {seed}"] = ours(records, "spline", seed)
    rows["paper"] = ours(records, "paper", 1)[1]
    table = pd.DataFrame(rows).T
    show("Sampling", table.assign(ratio=table["ESS/s"] / table["ESS/s"].filter(like="baseline, seed").mean()))
    fit_seconds = table["seconds"].filter(like="spline, seed").mean()
    rules = {
        str(rule): timed(partial(bathtub.plan, fit, life=30, visits=60, overhauls=rule))[1]
        for rule in ("9,18,27", "failures")
    }
    show("Planning with 1,000 draws and their optima, as a share of the fit's time", pd.Series(rules) / fit_seconds)
    jobs = {
        "run on the Navy data": partial(whole_job, "navy/failures.csv", life=30, visits=60, overhauls=[9, 18, 27]),
        "fit of 12,000 insulators": partial(whole_job, "insulator_strings.csv"),
    }
    whole = pd.DataFrame({name: in_fresh_process(job) for name, job in jobs.items()}).T.astype(float)
    show(
        "Whole jobs",
        whole.assign(over_baseline=whole["seconds"] / table["seconds"].filter(like="baseline, seed").mean()),
    )


if __name__ == "__main__":
    main()
