"""Changes in the rate of failures that wear does not explain, such as a modification or lighter work.

The failures of each quarter are set against those that the curves expect. At any quarter their ratio may start afresh
from a gamma distribution. How often it does, by how much, and whether components or units do so, are averaged over.
This follows the fit, so that a change cannot take the place of ageing.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd
from scipy import special

from bathtub.computing.summaries import quantiles
from bathtub.models.components.codes import ComponentCode
from bathtub.models.components.running import Running
from bathtub.notes import Note, finding
from bathtub.records.derived.coverage import ages_at_the_end, last_days
from bathtub.records.kinds import Events
from bathtub.records.time_units import HOURS_IN

_CHANCES = {0.002: 0.6, 0.015: 0.25, 0.06: 0.1, 0.2: 0.05}  # of a change in a period, with their prior weights
_GAMMA_SHAPES = (2.0, 6.0, 20.0)
_USUAL_PERIODS = 32
_MOST_PERIODS = 80
_LIKELY = 0.8
_LARGE = 1.2


@dataclass(frozen=True)
class Levels:
    """Multipliers of the curves' rates from now on, by draw. In each draw either components change or units do."""

    of_components: pd.DataFrame  # a column for each that is seen
    of_units: pd.DataFrame
    since: pd.DataFrame  # how long before the end of the records each component's present level began. NaN: never.
    before: pd.DataFrame  # its level until then


@dataclass(frozen=True)
class _Quarters:
    """By row and period, the oldest first."""

    failures: np.ndarray
    expected: np.ndarray

    def sums_from(self) -> tuple[np.ndarray, np.ndarray]:
        """From each period to the last."""
        return self.failures[:, ::-1].cumsum(axis=1)[:, ::-1], self.expected[:, ::-1].cumsum(axis=1)[:, ::-1]

    def last_change(self, chance: float, shape: float) -> tuple[float, np.ndarray]:
        """The log evidence against rates just as expected; and by row, the chances of when the last level began."""
        rows, periods = self.failures.shape
        failures, expected = (np.pad(one.cumsum(axis=1), ((0, 0), (1, 0))) for one in (self.failures, self.expected))
        log_began = np.zeros((rows, periods + 1))  # that a level begins here, with all that came before
        for end in range(1, periods + 1):
            count, hazard = failures[:, [end]] - failures[:, :end], expected[:, [end]] - expected[:, :end]
            fits = special.gammaln(shape + count) - special.gammaln(shape) + shape * np.log(shape) + hazard
            fits -= (shape + count) * np.log(shape + hazard)
            joint = log_began[:, :end] + fits + np.arange(end)[::-1] * np.log1p(-chance)
            log_began[:, end] = special.logsumexp(joint, axis=1) + np.log(chance)
        return float(special.logsumexp(joint, axis=1).sum()), special.softmax(joint, axis=1)


def levels_of(running: Running, draws: int, rng: np.random.Generator) -> Levels:
    spans, period = _periods(running)
    units = running.problem.windows.index
    shape = (len(running.seen), len(units), -1)
    failures = np.reshape([running.recorded(name, spans) for name in running.seen], shape)
    expected = np.reshape([running.expected(name, spans).mean(axis=0) for name in running.seen], shape)
    tables = [_Quarters(failures.sum(axis=axis), expected.sum(axis=axis)) for axis in (1, 0)]

    accounts = list(product(range(len(tables)), _CHANCES, _GAMMA_SHAPES))
    found = [tables[which].last_change(chance, gamma) for which, chance, gamma in accounts]
    unchanged = {
        (which, gamma): table.last_change(1e-300, gamma)[0]
        for which, table in enumerate(tables)
        for gamma in _GAMMA_SHAPES
    }
    # The fit has already set each row's own level, so only the changes are weighed.
    log_weights = [
        evidence - unchanged[which, gamma] + np.log(_CHANCES[chance])
        for (which, chance, gamma), (evidence, _) in zip(accounts, found, strict=True)
    ]
    chosen = rng.choice(len(accounts), draws, p=special.softmax(log_weights))

    levels = [np.ones((draws, len(table.failures))) for table in tables]
    since, before = np.full((2, draws, len(running.seen)), np.nan)
    for number in np.unique(chosen):
        which, chance, gamma = accounts[number]
        own = chosen == number
        began, level, earlier = _draw(tables[which], found[number][1], chance, gamma, own.sum(), rng)
        levels[which][own] = level
        if which == 0:
            since[own] = np.where(began > 0, (failures.shape[2] - began) * period, np.nan)
            before[own] = earlier
    of_components, since_when, until_then = (
        pd.DataFrame(one, columns=running.seen) for one in (levels[0], since, before)
    )
    return Levels(of_components, pd.DataFrame(levels[1], columns=units), since_when, until_then)


def _draw(
    table: _Quarters, chances: np.ndarray, chance: float, gamma: float, draws: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """By draw and row: the period in which the present level began, the level to come, and the one before."""
    rows = np.arange(len(chances))
    began = np.column_stack([rng.choice(len(row), draws, p=row) for row in chances])
    failures, expected = table.sums_from()
    lately, hazard = failures[rows, began], expected[rows, began]
    level = np.where(began > 0, rng.gamma(gamma + lately) / (gamma + hazard), 1.0)
    earlier = (gamma + failures[:, 0] - lately) / (gamma + expected[:, 0] - hazard)
    changes_again = rng.random(level.shape) < 2 * chance  # by the middle of next year
    return began, np.where(changes_again, rng.gamma(gamma, 1 / gamma, level.shape), level), earlier


def _periods(running: Running) -> tuple[pd.DataFrame, float]:
    """Each unit's ages in the same periods, which end with the fleet's records; and the length of a period."""
    events, windows = running.problem.events, running.problem.windows
    fleet_end = ages_at_the_end(events)
    unit = str(events.time_unit)
    longest = float((fleet_end - windows["entry"]).max())
    period = HOURS_IN["years"] / HOURS_IN[unit] / 4 if unit in HOURS_IN else longest / _USUAL_PERIODS
    period = float(np.clip(period, longest / _MOST_PERIODS, longest / 8))
    edges = fleet_end.to_numpy()[:, None] - period * np.arange(np.ceil(longest / period - 1e-9), -1, -1)
    units = windows.index.repeat(edges.shape[1] - 1)
    return pd.DataFrame({"unit": units, "start": edges[:, :-1].ravel(), "end": edges[:, 1:].ravel()}), period


def changes_of_level(levels: Levels, events: Events) -> list[Note]:
    """Those that are likely, and large enough to look for a cause."""
    end = last_days(events).max()
    notes = []
    for name, since in levels.since.items():
        ratio = (levels.of_components[name] / levels.before[name])[since.notna()]
        if since.notna().mean() >= _LIKELY and abs(np.log(ratio.median())) > np.log(_LARGE):
            ago = float(since.median())
            date = None if pd.isna(end) else f"{end - ago * pd.Timedelta(hours=HOURS_IN[str(events.time_unit)]):%Y-%m}"
            band = quantiles(ratio.to_numpy())
            notes.append(
                finding(
                    ComponentCode.LEVEL_CHANGED,
                    component=name,
                    ratio=band,
                    ago=ago,
                    date=date,
                    time_unit=events.time_unit,
                )
            )
    return notes
