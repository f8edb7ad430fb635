"""Estimates the failure rate and the repair stages from a log, with their uncertainty."""

from dataclasses import dataclass
from functools import reduce

import numpy as np
import pandas as pd

from bathtub.decisions.queues.codes import SparesCode
from bathtub.decisions.queues.phase_type import MOST_PHASES_A_STAGE, PhaseType
from bathtub.errors import InputError
from bathtub.notes import Note, caution

_RESAMPLES = 399
_FEWEST_RECORDS = 5
_SIGNIFICANT = 0.05
_COLUMNS = ["stage", "records", "mean", "p_exponential", "form", "phases", "p_fit"]


@dataclass(frozen=True)
class LogEstimate:
    failure_rate: np.ndarray  # by draw
    repair: PhaseType  # by draw
    table: pd.DataFrame  # the gaps between failures, and each stage
    notes: list[Note]


def estimate_from_log(
    times: np.ndarray, stages: pd.DataFrame, observed: float | None, draws: int, seed: int
) -> LogEstimate:
    rng = np.random.default_rng(seed)
    span = float(times[-1] - times[0])
    if len(times) < _FEWEST_RECORDS or span <= 0:
        raise InputError(f"The repair log needs at least {_FEWEST_RECORDS} failures, at different times.")
    if observed is not None and observed < span:
        raise InputError(
            f"--observed is {observed:g}, but the log's failures span {span:g}. Give the whole period covered.",
            setting="observed",
        )
    # The posterior of a Poisson rate under a prior flat in its log.
    failure_rate = rng.gamma(len(times) - (observed is None), 1 / (observed or span), draws)
    gaps = np.diff(times)
    arrivals = _p_value(gaps, exponential=True, rng=rng)
    rows = [("(between failures)", len(gaps), gaps.mean(), arrivals, "exponential", 1, arrivals)]
    notes = []
    if arrivals < _SIGNIFICANT:
        notes.append(caution(SparesCode.ARRIVALS_NOT_POISSON, p=arrivals))
    fitted = []
    for name, column in stages.items():
        durations = column.dropna().to_numpy()
        if len(durations) < _FEWEST_RECORDS or not durations.any():
            raise InputError(
                f'The stage "{name}" needs at least {_FEWEST_RECORDS} durations, '
                "not all 0. Choose stages with --stages.",
                setting="stages",
            )
        plain = _p_value(durations, exponential=True, rng=rng)
        form = _fit(durations, exponential=plain >= _SIGNIFICANT)
        if plain >= _SIGNIFICANT:
            p_fit = plain
            variation = 1.0
            label = "exponential"
        else:
            p_fit = _p_value(durations, exponential=False, rng=rng)
            variation = max(_variation(durations), 1e-6)
            label = "hyperexponential" if variation > 1 else "mixed Erlang"
        rows.append((str(name), len(durations), durations.mean(), plain, label, len(form.initial), p_fit))
        if p_fit < _SIGNIFICANT:
            too_few = MOST_PHASES_A_STAGE if variation < 1 / MOST_PHASES_A_STAGE else None
            notes.append(caution(SparesCode.STAGE_FITS_POORLY, stage=name, form=label, p=p_fit, too_few_phases=too_few))
        # The stage's speed is uncertain as a gamma sample's with the same variation would be.
        evidence = len(durations) / variation
        fitted.append(PhaseType(form.initial, form.generator * rng.gamma(evidence, 1 / evidence, (draws, 1, 1))))
    return LogEstimate(failure_rate, reduce(PhaseType.then, fitted), pd.DataFrame(rows, columns=_COLUMNS), notes)


def _variation(durations: np.ndarray) -> float:
    return float(durations.var(ddof=1) / durations.mean() ** 2)


def _fit(durations: np.ndarray, exponential: bool) -> PhaseType:
    mean = float(durations.mean())
    return PhaseType.stages([1 / mean]) if exponential else PhaseType.matching(mean, _variation(durations))


def _p_value(durations: np.ndarray, exponential: bool, rng: np.random.Generator) -> float:
    """Cramér–von Mises by parametric bootstrap. Whole-number records are compared with rounded simulations."""

    def misfit(sample: np.ndarray) -> float:
        if not sample.any():
            return np.inf
        uniform = np.interp(np.sort(sample), *_fit(sample, exponential).cdf_table(sample.max()))
        return float(np.sum((uniform - (np.arange(len(sample)) + 0.5) / len(sample)) ** 2))

    times, cdf = _fit(durations, exponential).cdf_table(max(2 * durations.max(), 12 * durations.mean()))
    simulated = np.interp(rng.random((_RESAMPLES, len(durations))), cdf, times)
    if np.all(durations == durations.round()):
        simulated = simulated.round()
    observed = misfit(durations)
    return (1 + sum(misfit(sample) >= observed for sample in simulated)) / (1 + _RESAMPLES)
