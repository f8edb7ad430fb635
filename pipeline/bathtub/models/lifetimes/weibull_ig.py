"""Weibull–inverse-gamma regression: a Weibull whose items differ."""

import numpy as np
import scipy

from bathtub.models.codes import LifetimeCode
from bathtub.models.lifetimes.families import WEIBULL_IG
from bathtub.models.lifetimes.model import LifetimeModel
from bathtub.models.lifetimes.sampling import prefix_of
from bathtub.notes import Note, caution

# Beyond α = 49 the survival curve is within 0.006 of a Weibull's.
_NEARLY_WEIBULL = 0.02


class HeterogeneousWeibullModel(LifetimeModel):
    family = WEIBULL_IG

    def further_parameters(
        self, part: str, at_zero: np.ndarray, slopes: dict[str, np.ndarray]
    ) -> dict[str, np.ndarray]:
        shape, heterogeneity = (
            self.posterior[prefix_of(part) + name].to_numpy() for name in ("shape", "heterogeneity")
        )
        return {
            "alpha": 1 / heterogeneity - 1,
            "heterogeneity": heterogeneity,
            "intercept": shape * at_zero - np.log1p(-heterogeneity),
            **{f"coef[{name}]": shape * slope for name, slope in slopes.items()},
        }

    def weibull_would_do(self, part: str = "failure") -> bool:
        """Unless the records cut the odds of a nearly infinite α tenfold (a Savage–Dickey ratio)."""
        priors = self.structure["priors"]
        prior = scipy.stats.beta.cdf(
            _NEARLY_WEIBULL, priors.get("heterogeneity_shape", 1), priors["weibull_preference"]
        )
        return bool(np.mean(self.draws(f"{prefix_of(part)}heterogeneity") < _NEARLY_WEIBULL) > prior / 10)

    def notes(self) -> list[Note]:
        alike = [part for part in self.lifetime_parts() if self.weibull_would_do(part)]
        return super().notes() + [caution(LifetimeCode.WEIBULL_WOULD_DO, setting="model", part=part) for part in alike]
