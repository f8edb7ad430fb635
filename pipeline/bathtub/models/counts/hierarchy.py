"""Curves and predictions that the two three-level spline models share."""

from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import xarray as xr

from bathtub.computing.summaries import spread_indices, summarise
from bathtub.disk.assets import limit
from bathtub.errors import InputError
from bathtub.models.base import Check, Observed, Scope
from bathtub.models.capabilities import CurveDraws
from bathtub.models.codes import CheckCode, ModelCode
from bathtub.models.counts.carrying import Habit, habit, last_year, with_seasons
from bathtub.models.counts.layers import Layers, Occasions
from bathtub.models.counts.settings import CountSettings
from bathtub.models.counts.table import gap_notes, joining_records
from bathtub.models.counts.work import Work
from bathtub.notes import Note, assumption, caution, finding
from bathtub.records.derived.derivation import with_usual_period
from bathtub.records.derived.practice import Practices
from bathtub.records.kinds import Events, Records

_LEAST_SHARE = 0.01
_CURVES_KEPT = 12


@dataclass(frozen=True, eq=False)
class CountModel(Layers):
    """Subclasses turn a unit's linear predictor into failures."""

    Settings = CountSettings
    settings: CountSettings

    @classmethod
    def taken(cls, records: Records) -> Records:
        return with_usual_period(records.without_inspections())

    @classmethod
    def observe(cls, records: Records, settings: CountSettings) -> Observed:
        table, clock = settings.table(records), settings.clock(records)
        # A leap day can tip a record into one more year, which shows nothing of that age.
        seen = table.loc[table["exposure"] >= min(_LEAST_SHARE, table["exposure"].max()), "age"]
        units, oldest = table[["unit", "type"]].drop_duplicates(), float(seen.max())
        return Observed(units, oldest * clock.period, clock, clock.most_periods * clock.period)

    @abstractmethod
    def expected_rate(self, predictor: np.ndarray, variance: np.ndarray | float) -> np.ndarray:
        """Expected failures in a period, when the predictor has a further normal `variance` between units."""

    @abstractmethod
    def draw_counts(
        self, predictor: np.ndarray, exposure: np.ndarray, joins: np.ndarray, rng: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray]:
        """Each count's expectation and a draw of it, by posterior draw and record."""

    @cached_property
    def table(self) -> pd.DataFrame:
        return self.settings.table(self.records)

    @cached_property
    def practices(self) -> Practices:
        return Practices(self.records, self.settings.period_length(self.records) / self.clock.period)

    @cached_property
    def work(self) -> Work:
        return Work.of(self.records, self.table, self.settings.period_length(self.records))

    @cached_property
    def unit_types(self) -> dict[str, str]:
        return dict(zip(self.table["unit"], self.table["type"], strict=True))

    @cached_property
    def sizes(self) -> pd.Series:
        """Each unit's size today, over the typical one. All are 1 if the fit has no sizes."""
        typical = self.structure.get("typical_size")
        return (
            self.recent.groupby("unit")["size"].mean() / typical if typical else pd.Series(1.0, list(self.unit_types))
        )

    def youngest_seen(self) -> float:
        return float((self.table["age"] - 1 + self._unseen_parts()[0]).min() * self.clock.period)

    def oldest_seen(self) -> float:
        return min(float((self.table["age"] - self._unseen_parts()[1]).max() * self.clock.period), self.observed.oldest)

    def _unseen_parts(self) -> tuple[pd.Series, pd.Series]:
        """Of each record's period: the share before it began, and the share after it ended."""
        table = self.table
        if isinstance(self.records, Events):
            windows = self.records.windows[["entry", "end"]] / self.settings.period_length(self.records)
            before = table["unit"].map(windows["entry"]) - (table["age"] - 1)
            return before.clip(lower=0), (table["age"] - table["unit"].map(windows["end"])).clip(lower=0)
        is_last = ~table["unit"].duplicated(keep="last") & table["unit"].duplicated()
        return 0 * table["exposure"], (1 - table["exposure"]).where(is_last, 0)

    def recorded_rates(self) -> pd.DataFrame:
        rates = self.table["failures"] / self.table["exposure"] / self.clock.period
        return self.table[["unit", "type", "exposure", "failures"]].assign(
            age=(self.table["age"] - 0.5) * self.clock.period, rate=rates
        )

    def further_inputs(self) -> pd.DataFrame:
        return self.table[["size"] if self.structure.get("typical_size") else []]

    @cached_property
    def habits(self) -> dict[str, Habit]:
        return {name: habit(self.table, name, self.clock.periods_in_year) for name in self.further_inputs().columns}

    @cached_property
    def recent(self) -> pd.DataFrame:
        return last_year(self.table, self.habits, self.clock.periods_in_year)

    def changing_inputs(self) -> dict[str, Habit]:
        """What is taken for granted of each size or covariate that has ever changed."""
        units = self.table.groupby("unit")
        return {name: kind for name, kind in self.habits.items() if units[name].nunique().max() > 1}

    def sizes_of(self, targets: pd.DataFrame) -> np.ndarray:
        """A row without one has its unit's, or else the mean of its type or of the fleet."""
        if not (typical := self.structure.get("typical_size")):
            return np.ones(len(targets))
        usual = targets["unit"].map(self.sizes).fillna(targets["type"].map(self._type_sizes)).fillna(self.sizes.mean())
        return np.asarray((targets["size"] / typical).fillna(usual) if "size" in targets else usual, float)

    def size_of(self, scope: Scope) -> float:
        return float(self.sizes[scope.rows(self.observed.units)["unit"]].mean())

    def parameters(self) -> dict[str, np.ndarray]:
        return {str(name): values.to_numpy() for name, values in self.posterior.items() if values.ndim == 2}

    def monitored_curves(self) -> list[tuple[Note, np.ndarray]]:
        """The fleet's and each type's at every age, and each unit's at its first and last."""
        ages = self._sample_of_ages(self.table["age"].min())
        scopes = [(scope, ages) for scope in (Scope(), *map(Scope, self.table["type"].unique()))]
        spans = self.table.groupby("unit")["age"].agg(["min", "max"])
        scopes += [(Scope(unit=str(unit)), np.unique(span)) for unit, span in spans.iterrows()]
        return [
            (finding(CheckCode.CURVE_AT_AGE, scope=scope, period=age, clock=self.clock), self.by_chain(rates))
            for scope, at in scopes
            for age, rates in zip(at, self.rates(at, scope).T, strict=True)
        ]

    def rates(self, ages: np.ndarray, scope: Scope) -> np.ndarray:
        """Expected failures during each age, by draw. For a type or the fleet: of a unit drawn from it."""
        if scope.unit not in self.unit_types or scope.type is not None:
            scope.rows(self.table)
        unit = self._sole_unit(scope)
        if unit is not None:
            return self.sizes[unit] * self.expected_rate(self.predictor(unit, self._of(unit, ages)), 0.0)
        sizes = {name: share * self._type_sizes[name] for name, share in self._type_shares(scope).items()}
        return np.asarray(sum(size * self._type_curve(name, ages) for name, size in sizes.items()))

    def _type_curve(self, name: str, ages: np.ndarray) -> np.ndarray:
        """A few are kept, since the plan, the page and the saved fit all ask for the same."""
        return self._kept("rates", (name, *ages), lambda: self._type_rates(Occasions(None, name, ages)), _CURVES_KEPT)

    def _type_rates(self, at: Occasions) -> np.ndarray:
        """Of a unit of the typical size, drawn from the type."""
        variance = self.column("unit_level_sd") ** 2 + self.column("unit_weights_sd") ** 2 * self.unit_wander(at.ages)
        return self.expected_rate(self.type_predictor(at), variance)

    def occasions(self, rows: pd.DataFrame) -> Occasions:
        """Of rows of one unit."""
        unit = rows["unit"].iloc[0]
        return Occasions(unit if unit in self.unit_types else None, rows["type"].iloc[0], rows["age"].to_numpy())

    def _of(self, unit: str, ages: np.ndarray) -> Occasions:
        return Occasions(unit, self.unit_types[unit], ages)

    def predict(self, targets: pd.DataFrame, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        """`draw_counts` for rows of unit, type, age, exposure and, optionally, size and joins."""
        targets = with_seasons(targets, self.recent, self.habits, self.clock.periods_in_year)
        predictor = np.empty((self.n_draws, len(targets)))
        for (unit, _), rows in targets.groupby(["unit", "type"]).indices.items():
            predictor[:, rows] = self.predictor(unit, self.occasions(targets.iloc[rows]))
        joins = targets["joins"].to_numpy(float) if "joins" in targets else np.zeros(len(targets))
        return self.draw_counts(predictor, targets["exposure"].to_numpy() * self.sizes_of(targets), joins, rng)

    def ages_reached(self) -> pd.Series:
        if isinstance(self.records, Events):
            return self.records.windows["end"] / self.practices.per
        last = self.table.groupby("unit").last()
        return (last["age"] - 1 + last["exposure"]) * self.clock.period

    def assumed_ahead(self) -> list[Note]:
        changing = self.changing_inputs().items()
        notes = [
            assumption(ModelCode.INPUT_CARRIED_ON, setting="units", name=name, habit=kind) for name, kind in changing
        ]
        if len(self.unit_types) > 1:
            notes.append(assumption(ModelCode.NOTHING_SHARED))
        return notes

    def failures_during(
        self, spans: pd.DataFrame, rng: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """A span is cut into pieces no longer than a period, since the counts' scatter is that of one period."""
        lengths = ((spans["end"] - spans["start"]) / self.clock.period).to_numpy()
        cuts = np.maximum(np.ceil(lengths - 0.05), 1).astype(int)
        pieces, first = spans.iloc[np.repeat(np.arange(len(spans)), cuts)], np.cumsum(cuts) - cuts
        exposure, number = np.repeat(lengths / cuts, cuts), np.arange(cuts.sum()) - np.repeat(first, cuts)
        # A period goes by its number, which is half a period past its middle.
        ages = pieces["start"].to_numpy() / self.clock.period + (number + 0.5) * exposure + 0.5
        pieces = pieces.assign(age=ages, exposure=exposure).reset_index(drop=True)
        pieces = with_seasons(pieces, self.recent, self.habits, self.clock.periods_in_year)
        expected, counts = self.predict(pieces, rng)
        peers = expected.copy()
        for rows in pieces.groupby(["unit", "type"]).indices.values() if len(self.unit_types) > 1 else ():
            own = pieces.iloc[rows]
            peers[:, rows] = self._type_rates(self.occasions(own)) * exposure[rows] * self.sizes_of(own)
        expected, counts, peers = (np.add.reduceat(values, first, axis=1) for values in (expected, counts, peers))
        return expected, counts, peers

    def count_paths(self, ages: np.ndarray, scope: Scope, rng: np.random.Generator) -> np.ndarray:
        """One life of counts for each draw: the scope's unit, or a unit drawn from the scope."""
        unit = self._sole_unit(scope)
        if unit is not None:
            predictor, size = self.predictor(unit, self._of(unit, ages)), self.sizes[[unit]].to_numpy()
        else:
            shares = self._type_shares(scope)
            by_type = np.array([self.predictor("", Occasions(None, name, ages)) for name in shares])
            drawn = rng.choice(len(shares), self.n_draws, p=list(shares.values()))
            predictor = by_type[drawn, np.arange(self.n_draws)]
            own = self.sizes.groupby(self.unit_types)
            picks = np.array([self.stream("sizes").choice(own.get_group(name), self.n_draws) for name in shares])
            size = picks[drawn, np.arange(self.n_draws), None]
        return self.draw_counts(predictor, size * np.ones(len(ages)), np.zeros(len(ages)), rng)[1]

    def notes(self) -> list[Note]:
        notes = list(self.settings.counts(self.records).notes)
        typical = self.structure.get("typical_size")
        if typical:
            notes.append(caution(ModelCode.PROPORTIONAL_TO_SIZE, size=typical * self.sizes.mean()))
        habits = self.changing_inputs()
        if habits:
            notes.append(caution(ModelCode.INPUTS_HELD, habits=habits))
        return notes

    def life_curve(self, life: float, scope: Scope, draws: np.ndarray) -> CurveDraws:
        step = self.clock.period
        ages = np.arange(1, self.clock.periods_to(life) + 1)
        return CurveDraws(self.rates(ages, scope)[draws], step, lambda rng: self.count_paths(ages, scope, rng)[draws])

    def failure_rate(self, age: float, scope: Scope) -> np.ndarray:
        return self.rates(np.array([self.clock.periods_to(age)]), scope)[:, 0] / self.clock.period

    def curve_table(self, scope: Scope, life: float | None) -> pd.DataFrame:
        clock, longest = self.clock, self.observed.longest_life
        if life is not None and not 0 < life <= longest:
            raise InputError(f"life is {life}. It must be above 0, and at most {longest:,.12g} {clock.unit}.")
        ages = np.arange(1, clock.periods_to(life or self.observed.oldest) + 1)
        scope = scope.spelt_as_in(self.table)
        records = scope.rows(self.table)["age"].value_counts().reindex(ages, fill_value=0).to_numpy()
        ends = ages * clock.period if clock.is_usage else ages
        return pd.DataFrame({"age": ends, **summarise(self.rates(ages, scope)), "records": records})

    def extrapolation_notes(self, first: float, last: float, scope: Scope | None = None) -> list[Note]:
        return [*super().extrapolation_notes(first, last), *gap_notes(self.table, self.clock, first, last, scope)]

    def derived(self, *, observed_only: bool = False) -> xr.Dataset:
        ages = self._sample_of_ages(self.table["age"].min() if observed_only else 1)
        by_type = np.stack([self.rates(ages, Scope(str(name))) for name in self.posterior["type"].values], axis=1)
        curves = {
            "fleet_curve": (("chain", "draw", "age"), self.by_chain(self.rates(ages, Scope())).astype("f4")),
            "type_curve": (("chain", "draw", "type", "age"), self.by_chain(by_type).astype("f4")),
        }
        ends = ages * self.clock.period if self.clock.is_usage else ages
        return xr.Dataset(curves, {"age": ends, "type": self.posterior["type"]})

    def standing(self, scope: Scope, records: pd.DataFrame) -> np.ndarray:
        """What each record is multiplied by, to compare it with the scope's curve."""
        return np.asarray(self.size_of(scope) / self.sizes_of(records))

    def thinned(self, most: int) -> "CountModel":
        keep = spread_indices(self.posterior.sizes["draw"], max(most // self.posterior.sizes["chain"], 1))
        # Unless they lie in order, `draws` would copy them at every call.
        posterior = self.posterior.isel(draw=keep).map(lambda one: one.copy(data=np.ascontiguousarray(one)))
        return type(self)(self.records, self.settings, self.structure, posterior)

    def replicates(self) -> np.ndarray:
        """The records simulated again, by draw."""
        records = self.table.assign(joins=joining_records(self.table))
        return self.remembered("replicates", lambda: self.thinned(400).predict(records, self.stream("replicates"))[1])

    def checks(self) -> list[Check]:
        counts = np.vstack([self.table["failures"], self.replicates()])
        features = [
            (finding(CheckCode.MEAN_COUNT), counts.mean(axis=1)),
            (finding(CheckCode.SPREAD_OF_COUNTS), counts.std(axis=1)),
            (finding(CheckCode.LARGEST_COUNT), counts.max(axis=1)),
            (finding(CheckCode.PERIODS_WITHOUT_FAILURE, period=self.clock.period_name), (counts < 0.5).mean(axis=1)),
        ]
        return [Check(feature, float(values[0]), values[1:]) for feature, values in features]

    def _sample_of_ages(self, first: int) -> np.ndarray:
        """Up to the oldest: every age, unless short periods make them very many."""
        ages = np.arange(first, self.table["age"].max() + 1)
        return np.asarray(ages[spread_indices(len(ages), limit("age"))])

    @cached_property
    def _type_sizes(self) -> pd.Series:
        return self.sizes.groupby(self.unit_types).mean()

    def _sole_unit(self, scope: Scope) -> str | None:
        """A lone unit is its own fleet: nothing says how others would differ."""
        return next(iter(self.unit_types)) if len(self.unit_types) == 1 else scope.unit

    def _type_shares(self, scope: Scope) -> dict[str, float]:
        if scope.type is not None:
            return {scope.type: 1.0}
        types = pd.Series(self.unit_types).drop(list(scope.without), errors="ignore")
        return dict(types.value_counts(normalize=True).sort_index())
