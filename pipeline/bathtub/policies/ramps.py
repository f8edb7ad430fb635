"""The terms of the records' own cost curve. Each rises between two knots, so a sum with positive weights never falls.

Where a task takes back only a part of the wear, failures rise slowly over many visits. If that rise goes by age, as in
Kijima's first model, more visits gain little. If it goes by virtual age, as in his second and in our fit, they gain
much. So the curve then has these two forms, and the records choose between them.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

_KNOTS = np.array([0, 0.3, 0.6, np.inf])  # shares of a task's usual interval; the last slope runs on
# Busy units that are serviced by the calendar go far beyond the usual use, and so show one more slope. Unless a
# tenth of the stretches do, that slope would be mere noise.
_KNOTS_OF_USE = np.array([0, 0.3, 0.6, 1.2, np.inf])
_FAR_BEYOND = 1.5
_AGE_BANDS = 3
_POINTS = (np.arange(12) + 0.5) / 12  # where a stretch between visits is sampled


@dataclass(frozen=True)
class Stretches:
    """Times without a visit. `last_done` has, for each task, the age at which it was last done."""

    start: np.ndarray
    end: np.ndarray
    last_done: Mapping[str, np.ndarray]
    pace: np.ndarray | float = 1.0  # of its unit's use
    virtual_origin: np.ndarray | None = None  # the age from which its virtual age counts

    def subset(self, rows: np.ndarray) -> "Stretches":
        return Stretches(
            self.start[rows],
            self.end[rows],
            {task: ages[rows] for task, ages in self.last_done.items()},
            np.broadcast_to(self.pace, self.start.shape)[rows],
            None if self.virtual_origin is None else self.virtual_origin[rows],
        )


def virtual_origins(ages: np.ndarray, kept: np.ndarray) -> np.ndarray:
    """By visit: `virtual_origin` after it, if each keeps that share of the wear."""
    found = np.zeros(len(ages) + 1)
    for visit, (age, share) in enumerate(zip(ages, kept, strict=True)):
        found[visit + 1] = age - share * (age - found[visit])
    return found[1:]


@dataclass(frozen=True)
class _Terms:
    """Each is a list of arrays by stretch, age within it, and term."""

    common: list[np.ndarray]
    by_age: list[np.ndarray]
    by_virtual_age: list[np.ndarray]


@dataclass(frozen=True)
class Ramps:
    age_knots: np.ndarray
    usual_intervals: Mapping[str, float]
    use_knots: np.ndarray | None = None  # each term is then there again by use, for each unit of use
    virtual_age_scale: float | None = None  # a high one on record. None if no wear builds up.

    @classmethod
    def spanning(cls, stretches: Stretches, usual: Mapping[str, float], is_by_use: bool) -> "Ramps":
        age_knots = np.linspace(stretches.start.min(), stretches.end.max(), _AGE_BANDS + 1)
        virtual_age_scale = None
        if stretches.virtual_origin is not None:
            virtual_age_scale = float(np.quantile(stretches.end - stretches.virtual_origin, 0.9))
        return cls(age_knots, usual, _use_knots(stretches, usual) if is_by_use else None, virtual_age_scale)

    def rescaled(self, time: float) -> "Ramps":
        """In a unit of time that is so many of its own."""
        usual = {task: interval / time for task, interval in self.usual_intervals.items()}
        virtual_age_scale = self.virtual_age_scale and self.virtual_age_scale / time
        return replace(
            self, age_knots=self.age_knots / time, usual_intervals=usual, virtual_age_scale=virtual_age_scale
        )

    def at(self, ages: np.ndarray, stretches: Stretches) -> np.ndarray:
        """By stretch, age within it, and term. The first term is constant."""
        terms = self._terms(ages, stretches)
        return np.concatenate([*terms.common, *terms.by_age, *terms.by_virtual_age], axis=-1)

    def along(self, stretches: Stretches) -> tuple[np.ndarray, np.ndarray]:
        """The terms at points of each stretch, and the time that each of its points stands for."""
        lengths = stretches.end - stretches.start
        return self.at(stretches.start[:, None] + lengths[:, None] * _POINTS, stretches), lengths / len(_POINTS)

    @cached_property
    def forms(self) -> list[np.ndarray]:
        """The numbers of the terms that each form of the curve has."""
        new = np.zeros(1)
        terms = self._terms(new[:, None], Stretches(new, new, dict.fromkeys(self.usual_intervals, new), 1.0, new))
        sizes = [sum(one.shape[-1] for one in kind) for kind in (terms.common, terms.by_age, terms.by_virtual_age)]
        common, *others = np.split(np.arange(sum(sizes)), np.cumsum(sizes)[:-1])
        return [np.r_[common, own] for own in others if len(own)]

    def _terms(self, ages: np.ndarray, stretches: Stretches) -> _Terms:
        terms = _Terms([], [], [])
        clocks = [(np.ones((1, 1)), _KNOTS)]
        if self.use_knots is not None:
            clocks.append((np.reshape(stretches.pace, (-1, 1)), self.use_knots))
        oldest = self.age_knots[-1]
        for paces, knots in clocks:
            scale = paces[..., None]
            age = paces * ages / oldest
            since = [
                paces * (ages - stretches.last_done[task][:, None]) / usual
                for task, usual in self.usual_intervals.items()
            ]
            terms.common.append(scale * np.ones((*ages.shape, 1)))
            terms.common.extend(scale * _rises(one, knots) for one in since)
            terms.by_age.append(scale * _rises(age, self.age_knots / oldest))
            if self.virtual_age_scale:
                assert stretches.virtual_origin is not None
                wear = paces * (ages - stretches.virtual_origin[:, None]) / self.virtual_age_scale
                terms.by_virtual_age.append(scale * _rises(wear, knots))
                # That form steepens with age, so the form by age needs a term of age times time since a task.
                terms.by_age.extend(scale * (age * one)[..., None] for one in since)
        return terms


def _rises(values: np.ndarray, knots: np.ndarray) -> np.ndarray:
    return np.clip(values[..., None], knots[:-1], knots[1:]) - knots[:-1]


def _use_knots(stretches: Stretches, usual: Mapping[str, float]) -> np.ndarray:
    used = [stretches.pace * (stretches.end - stretches.last_done[task]) / every for task, every in usual.items()]
    return _KNOTS_OF_USE if np.quantile(np.max(used, axis=0), 0.9) > _FAR_BEYOND else _KNOTS
