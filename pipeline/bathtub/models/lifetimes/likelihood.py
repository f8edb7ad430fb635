"""Maximum likelihood for a family of lives, as other tools give it, and for two wider models."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import special

from bathtub.models.lifetimes.family import Family
from bathtub.models.lifetimes.groups import ITEMS, failures_in, midway
from bathtub.models.maximising import maximise
from bathtub.records.kinds import FAILED_AFTER

_LOG_SHAPES = (-5.0, 6.0)


@dataclass(frozen=True)
class Peak:
    """`point` is the log shape, z at the pivot, the covariates' effects on z, and any logit of the share at risk."""

    point: np.ndarray
    height: float
    covariance: np.ndarray | None = None  # None where there is no proper maximum


@dataclass(frozen=True, eq=False)
class Likelihood:
    """z = shape · log((t − delay) / pivot) + design · coefficients."""

    groups: pd.DataFrame
    design: np.ndarray  # its first column is 1
    family: Family
    delay: float = 0.0
    log_shape: float | None = None  # if it is fixed
    has_immune: bool = False

    @cached_property
    def _ages(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        groups = self.groups
        return tuple(np.maximum(groups[name].to_numpy() - self.delay, 0) for name in ("entry", FAILED_AFTER, "time"))

    @cached_property
    def pivot(self) -> float:
        return float(np.average(np.maximum(midway(self.groups) - self.delay, 1e-300), weights=self.groups[ITEMS]))

    @cached_property
    def _terms(self) -> dict[str, tuple[np.ndarray, np.ndarray, np.ndarray]]:
        """The log times, designs and weights of each sort of term."""
        (entry, lower, time), items = self._ages, self.groups[ITEMS].to_numpy(float)
        failed, is_inexact = self.groups["event"].to_numpy() == 1, ~np.isnan(lower)
        chosen = {
            "entered": (entry, entry > 0),
            "survived": (time, ~failed & (time > 0)),
            "exact": (time, failed & ~is_inexact),
            "lower": (np.where(lower > 0, lower, time), is_inexact),
            "upper": (time, is_inexact),
        }
        return {
            name: (np.log(ages[rows] / self.pivot), self.design[rows], items[rows])
            for name, (ages, rows) in chosen.items()
        }

    def at(self, point: np.ndarray) -> tuple[float, np.ndarray]:
        shape, coefficients = np.exp(point[0]), point[1 : 1 + self.design.shape[1]]
        log_share, log_rest = special.log_expit([point[-1], -point[-1]]) if self.has_immune else (0.0, -np.inf)
        tails = {
            name: self.family.tail(shape * logs + rows @ coefficients) for name, (logs, rows, _) in self._terms.items()
        }
        (logs, _, exact), gaps = self._terms["exact"], self._terms["upper"][2]
        cumulative, log_hazard, slope = tails["exact"]
        height = exact @ (point[0] - logs - np.log(self.pivot) + log_hazard - cumulative)
        height += (exact.sum() + gaps.sum()) * log_share
        slopes, by_share = {"exact": slope}, -(exact.sum() + gaps.sum()) * np.expm1(log_share)
        for name, sign in (("survived", 1), ("entered", -1)):
            (cumulative, log_hazard, _), items = tails[name], self._terms[name][2]
            survival = np.logaddexp(log_rest, log_share - cumulative)
            mortal = np.exp(log_share - cumulative - survival)
            height, by_share = height + sign * items @ survival, by_share + sign * items @ (mortal - np.exp(log_share))
            slopes[name] = -sign * mortal * np.exp(log_hazard)
        has_lower = self._ages[1][~np.isnan(self._ages[1])] > 0
        before, after = tails["lower"][0] * has_lower, tails["upper"][0]
        chance = 1e-300 - np.expm1(before - after)
        height += gaps @ (np.log(chance) - before)
        slopes["lower"] = -np.exp(tails["lower"][1]) * has_lower / chance
        slopes["upper"] = np.exp(tails["upper"][1] + before - after) / chance
        gradient = np.r_[exact.sum(), np.zeros(len(coefficients)), [by_share] if self.has_immune else []]
        for name, (logs, rows, items) in self._terms.items():
            gradient[0] += shape * (items * slopes[name]) @ logs
            gradient[1 : 1 + len(coefficients)] += (items * slopes[name]) @ rows
        return float(height), gradient

    def climb(self, start: np.ndarray | None = None) -> Peak:
        failures = max(failures_in(self.groups), 1)
        if start is None:
            width = np.abs(np.concatenate([logs for logs, _, _ in self._terms.values()])).max()
            level = self.family.z_at(np.log(failures / self.groups[ITEMS].sum()))
            start = np.r_[-np.log(max(width / 4, 1)), level, np.zeros(self.design.shape[1] - 1)]
        shapes = _LOG_SHAPES if self.log_shape is None else (self.log_shape, self.log_shape)
        return Peak(*maximise(self.at, start, [shapes, *[(-300.0, 300.0)] * (len(start) - 1)], failures, 1e-14, 500))

    def maximum(self) -> Peak:
        """Finished by Newton's method, whose curvature also tells a peak from a ridge."""
        peak = self.climb()
        point, free = peak.point.copy(), np.arange(int(self.log_shape is not None), len(peak.point))
        with np.errstate(all="ignore"):
            for _ in range(6):
                steps = 1e-5 * np.eye(len(point))[free]
                changes = [self.at(point - step)[1] - self.at(point + step)[1] for step in steps]
                curvature = np.array(changes)[:, free] / 2e-5
                if not np.isfinite(curvature).all() or np.linalg.eigvalsh(curvature).min() < 1e-5:
                    break
                move = np.linalg.solve(curvature, self.at(point)[1][free])
                point[free] += move
                if np.abs(move).max() < 1e-7:
                    covariance = np.zeros((len(point), len(point)))
                    covariance[np.ix_(free, free)] = np.linalg.inv(curvature)
                    return Peak(point, self.at(point)[0], covariance)
        return peak

    def best_delay(self) -> tuple[float, Peak]:
        """Under a shape of 1, the first failure's density has no bound near the delay. That gain is discounted."""
        first = self.groups.loc[self.groups["event"] == 1, "time"].min()
        peaks = {}
        for share in (0.4, 0.7, 0.85, 0.95):
            peak = replace(self, delay=share * first).climb()
            spurious = max(1 - np.exp(peak.point[0]), 0) * -np.log1p(-share)
            peaks[share * first] = replace(peak, height=peak.height - spurious)
        return max(peaks.items(), key=lambda pair: pair[1].height)

    def best_share(self) -> tuple[float, Peak]:
        """Of the items that can fail at all."""
        failed = self.groups["event"] == 1
        alone = replace(self, groups=self.groups[failed], design=self.design[failed])
        start = alone.climb().point
        start[1] += np.exp(start[0]) * np.log(self.pivot / alone.pivot)
        share = np.clip(failures_in(self.groups) / self.groups[ITEMS].sum(), 1e-7, 0.95)
        peak = replace(self, has_immune=True).climb(np.r_[start, special.logit(share)])
        return float(special.expit(peak.point[-1])), peak
