"""How a backtest is shown."""

import pandas as pd

from bathtub.evaluation.comparison import Comparison
from bathtub.phrasing.numerals import figure
from bathtub.reporting import plots
from bathtub.reporting.blocks import Block, Cell, Lines, Section, picture, ranged, share, table
from bathtub.reporting.headings import heading
from bathtub.reporting.sentences.backtests import label
from bathtub.reporting.views import View

_TASKS = {
    "forward": "the last two records of each unit with at least five",
    "rolling": "up to two records after each of three other origins",
    "units": "whole units, in five folds",
}


class ComparisonView(View[Comparison]):
    title = "Forecast comparison"

    def findings(self) -> list[str]:
        lines = []
        for task, rows in self.result.scores.groupby("task", sort=False):
            scores = rows.set_index("model")
            parts = [self._winner(task, metric, scores[metric]) for metric in ("rmse", "crps")]
            total = scores["total_ratio"]["spline"]
            if total > 0:
                parts.append(f"spline forecasts {total:.0%} of the actual total")
            lines.append(f"Predicting {_TASKS[task]}: {'; '.join(parts)}.")
        return lines

    def _winner(self, task: str, metric: str, scores: pd.Series) -> str:
        rival = str(scores.drop(["spline", "paper", "filter"], errors="ignore").idxmin())
        best, second = sorted([scores["spline"], scores[rival]])
        if best == second:
            winner = f"the baseline {label(rival)} ties with spline"
        elif best == scores[rival]:
            winner = f"the baseline {label(rival)} beats spline"
        else:
            winner = f"spline beats the best baseline, {label(rival)},"
        pair = self.result.differences.set_index(["task", "model", "metric"]).loc[(task, rival, metric)]
        doubt = "" if pair["q05"] * pair["q95"] > 0 else ", within chance"
        return f"{winner} on {metric.upper()} ({figure(best)} against {figure(second)}{doubt})"

    def _legend(self) -> str:
        return (
            "RMSE is the typical error of a forecast, and CRPS that of its whole range. They are in failures "
            f"{self.result.records.clock.per_period}, on records held out of the fit, and lower is better. spline is "
            "bathtub's usual model, and paper the published one. credibility blends a unit's recent rate with its "
            "type's, and filter is bathtub's average of many such blends."
        )

    def main_table(self) -> pd.DataFrame:
        scores = self.result.scores
        columns = ["task", "model", "rmse", "mae", "bias", "crps", "coverage90", "total_ratio", "fallbacks"]
        return scores[columns].assign(model=scores["model"].map(label))

    def terminal(self) -> list[str | pd.DataFrame]:
        return [*self.findings(), self.main_table(), self._legend()]

    def plot(self) -> "plots.Figure":
        """RMSE, CRPS and coverage of each model on each task."""
        return plots.comparison.scores_figure(self.main_table())

    def sections(self) -> list[Section]:
        pairs = self.result.differences.pivot(index=["task", "model"], columns="metric")
        pairs.columns = pd.Index([f"{metric}_{name}" for name, metric in pairs.columns])
        scores = self.result.scores.join(pairs, on=["task", "model"])
        columns: dict[str, Cell] = {
            "Task": "task",
            "Model": lambda row: label(row["model"]),
            **{heading(name): name for name in ("rmse", "mae", "crps")},
            "Bias": "bias",
            "Within the 90% interval": share("coverage90"),
            "Total over actual": "total_ratio",
            "spline minus this, RMSE": ranged("rmse_difference", "rmse_q05", "rmse_q95"),
            "spline minus this, CRPS": ranged("crps_difference", "crps_q05", "crps_q95"),
            "Fell back on a mean": lambda row: f"{row['fallbacks']} of {row['rows']}",
        }
        blocks: list[Block] = [
            Lines(self.findings(), "headline"),
            self._legend(),
            picture(self.plot(), "The dotted line is where a true 90% interval would be."),
            table(scores, columns, scores["model"] == "spline"),
            "Each baseline was tried per unit and on type and fleet means, on counts and on their square roots, with "
            "and without partial first records and seasons taken out, and is credited with whichever form scored "
            "best. Differences have 90% intervals from resampling units.",
        ]
        return [Section("Comparison with ARIMA and Prophet", blocks)]
