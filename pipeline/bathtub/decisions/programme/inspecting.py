"""What today's visits find, and what they let through."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from bathtub.computing.summaries import quantiles
from bathtub.decisions.programme.situation import Situation
from bathtub.models.components.defects.kinds import DefectKind
from bathtub.policies.programme import ProgrammeEvaluator


@dataclass(frozen=True, eq=False)
class Inspected:
    """One kind of defect, by draw. Counts and sums are for all the units, a year."""

    kind: DefectKind
    delay: np.ndarray  # the mean, from a defect to its failure: the P-F interval
    detection: dict[str, np.ndarray]  # by task: the chance that it finds one that is there
    findings: np.ndarray
    failures: np.ndarray
    finding_cost: float  # of one

    @property
    def caught(self) -> np.ndarray:
        """The share that is found before it fails."""
        return np.asarray(self.findings / (self.findings + self.failures))

    def to_dict(self) -> dict[str, Any]:
        return {
            "component": self.kind.name,
            "evidence": self.kind.evidence.value,
            "p_f_interval": quantiles(self.delay),
            "detection": {task: quantiles(chance) for task, chance in self.detection.items()},
            "caught": quantiles(self.caught),
            "findings_a_year": float(self.findings.mean()),
            "failures_a_year": float(self.failures.mean()),
            "finding_cost": self.finding_cost,
        }


def inspected(situation: Situation, evaluator: ProgrammeEvaluator) -> list[Inspected]:
    model = situation.model
    findings, failures = (
        situation.fleet_yearly(counts(situation.today)) for counts in (evaluator.findings, evaluator.failures)
    )
    found = []
    for number, kind in enumerate(model.defects.kinds):
        names = [source.name for source in model.defects.sources if source.kind == number]
        found.append(
            Inspected(
                kind,
                model.delay(number),
                model.detection(number),
                findings[names].sum(axis=1).to_numpy(),
                failures[names].sum(axis=1).to_numpy(),
                float(situation.priced.findings[names[0]].cost.mean()),
            )
        )
    return found
