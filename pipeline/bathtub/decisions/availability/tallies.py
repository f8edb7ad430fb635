"""Reads the kernel's tallies, and estimates from them."""

from dataclasses import dataclass

import numpy as np
from scipy import stats

from bathtub.decisions.availability import layout
from bathtub.decisions.availability.scenario import Scenario

COLUMNS_A_GROUP = 3 + len(layout.STATES)
_CAUSES = ("", "handover", *layout.STATES[2:])


@dataclass(frozen=True)
class Tallies:
    """The kernel's rows, by draw and run."""

    scenario: Scenario
    rows: np.ndarray

    @property
    def availability(self) -> np.ndarray:
        return self.rows[..., 1] / self.scenario.horizon

    @property
    def cost_rate(self) -> np.ndarray:
        return np.asarray(sum(self.costs().values(), 0 * self.availability))

    def costs(self) -> dict[str, np.ndarray]:
        """Per hour, by cause. Causes without a price are left out."""
        scenario, counts = self.scenario, self.counts()
        priced = {"downtime": (scenario.downtime_cost, scenario.horizon - self.rows[..., 1])}
        for number, group in enumerate(scenario.group):
            priced[f"{group.name}: operating"] = group.operating_cost, self._of_group(number, 0)
            priced[f"{group.name}: crews"] = scenario.crew_cost, self._of_group(number, 1)
            priced |= {
                (name := f"{group.name}: failure of {part.name}"): (part.cost, counts[name]) for part in group.part
            }
        priced |= {(name := f"service {service.name}"): (service.cost, counts[name]) for service in scenario.services}
        return {name: price * amount / scenario.horizon for name, (price, amount) in priced.items() if price}

    def counts(self) -> dict[str, np.ndarray]:
        names = [f"{group.name}: failure of {part.name}" for group in self.scenario.group for part in group.part]
        names += [f"service {service.name}" for service in self.scenario.services]
        return {name: self.rows[..., i - len(names)] for i, name in enumerate(names)}

    def downtime(self) -> dict[str, np.ndarray]:
        """The share of all time, by cause."""
        shares = {
            f"{group.name}: {cause}": self._of_group(number, 3 + state) / self.scenario.horizon
            for number, group in enumerate(self.scenario.group)
            for state, cause in enumerate(_CAUSES)
        }
        return {name: share for name, share in shares.items() if share.mean() > 1e-10}

    def units_up(self) -> dict[str, np.ndarray]:
        """The mean share of each group's needed units that are up."""
        return {
            g.name: self._of_group(i, 2) / self.scenario.horizon / g.needed for i, g in enumerate(self.scenario.group)
        }

    def _of_group(self, number: int, column: int) -> np.ndarray:
        return self.rows[..., 2 + number * COLUMNS_A_GROUP + column]


def estimate(values: np.ndarray) -> dict[str, float]:
    """The mean with its 95% Monte Carlo interval and, over several draws, the 90% posterior interval."""
    independent = values[0] if len(values) == 1 else values.mean(axis=1)
    mean = float(independent.mean())
    margin = float(stats.t.ppf(0.975, len(independent) - 1) * stats.sem(independent))
    low, high = np.quantile(denoised(values), [0.05, 0.95]) if len(values) > 1 else (np.nan, np.nan)
    return {
        "mean": mean,
        "mc_low": mean - margin,
        "mc_high": mean + margin,
        "posterior_q05": low,
        "posterior_q95": high,
    }


def denoised(values: np.ndarray) -> np.ndarray:
    """Each draw's mean, shrunk so that their spread no longer includes the noise of the runs."""
    means = values.mean(axis=1)
    noise = values.var(axis=1, ddof=1).mean() / values.shape[1]
    return np.asarray(
        means.mean() + (means - means.mean()) * np.sqrt(max(1 - noise / max(means.var(ddof=1), 1e-300), 0))
    )
