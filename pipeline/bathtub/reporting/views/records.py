"""How records are shown."""

from typing import Any

import pandas as pd

from bathtub.phrasing.text import counted, joined, listing
from bathtub.records.answerable import Question, answerable
from bathtub.records.derived.coverage import dates_covered
from bathtub.records.kinds import FAILED_AFTER, Events, Lifetimes, Records
from bathtub.records.reading import COVARIATE, KEPT, UNUSED
from bathtub.reporting.views import View

_OTHER_COLUMNS = {COVARIATE: "Possible covariates", KEPT: "Used only if a formula names them", UNUSED: "Not used"}
_QUESTIONS = {
    Question.TREND: "Are failures rising or falling?",
    Question.WEAR: "Does it wear out with age since new?",
    Question.NEXT_YEAR: "How many failures are to come?",
    Question.WORST_UNITS: "Which units are worst?",
    Question.BUDGET: "What will failures cost?",
    Question.LIFE: "How long does it run before it fails?",
    Question.SERVICES: "What do services achieve, and how often should they be done?",
    Question.COMPONENTS: "Which components fail?",
    Question.USAGE: "Do failures follow use?",
    Question.DOWNTIME: "How long do repairs take?",
}
_NEEDS = {
    "unit": "a column unit",
    "commissioned": "commissioning dates",
    "date": "each failure's date",
    "cost": "a column cost on the orders",
    "kind": "the services, marked in a column kind",
    "component": "a column component",
    "meter": "a column meter, or --usage",
    "repair_hours": "a column repair_hours or restored",
}


class RecordsView(View[Records]):
    def findings(self) -> list[str]:
        """How the source was understood."""
        return [*self.summary(), *self._columns(), *map(str, self.result.reading.left_out)]

    def summary(self) -> list[str]:
        return [self._rows(), self._clock()]

    def main_table(self) -> pd.DataFrame:
        return self.result.table

    def terminal(self) -> list[str | pd.DataFrame]:
        records = self.result
        found = records.to_dict()
        nouns = ["unit", "type", "failure"] if isinstance(records, Events) else ["row", "unit", "type", "failure"]
        sizes = [counted(found[f"{noun}s"], noun) for noun in nouns]
        if dates := dates_covered(records):
            sizes.append(f"from {dates}")
        lead = f"{records.source} holds {records.kind}: {', '.join(sizes)}."
        left_out = map(str, records.reading.left_out)
        return [lead, pd.DataFrame(found["columns"]), *self.summary(), *left_out, *self._questions_in_words()]

    def questions(self) -> list[dict[str, Any]]:
        return [
            {
                "question": one.question,
                "can_answer": one.can_answer,
                "needs": list(one.needs),
                "text": _QUESTIONS[one.question],
            }
            for one in answerable(self.result)
        ]

    def _questions_in_words(self) -> list[str]:
        found = answerable(self.result)
        lines = ["", "These records can answer:", *(f"  {_QUESTIONS[one.question]}" for one in found if one.can_answer)]
        closed = [one for one in found if not one.can_answer]
        if closed:
            lines.append("With more, they could answer:")
        return lines + [
            f"  {_QUESTIONS[one.question]} Add {joined(_NEEDS[name] for name in one.needs)}." for one in closed
        ]

    def brief(self) -> str:
        records = self.result
        size = f"{len(records.table):,} rows, {records.failures:,} failures"
        return f"<{type(records).__name__} from {records.source}: {size}>"

    def _rows(self) -> str:
        records = self.result
        roles = set(records.reading.roles.values())
        text = f"{records.source}: {', '.join(counted(count, kind) for kind, count in records.by_kind.items())}."
        if isinstance(records, Lifetimes) and FAILED_AFTER in records.table:
            text += f" Of the failures, {records.table[FAILED_AFTER].count():,} are known only to lie between two ages."
        if isinstance(records, Events) and roles and not roles & {"kind", "event", "censored"} and not records.services:
            text += " No column gives the kind of work, so every row is a failure."
        return text

    def _clock(self) -> str:
        clock = self.result.clock
        unit = "an unnamed unit"
        if clock.unit:
            unit = f"{clock.unit} of {'usage' if clock.is_usage else 'the calendar'}"
        text = f"Time is in {unit}, since {'new' if clock.from_new else 'the records began'}."
        if not clock.is_usage and clock.period != 1:
            text += f" The counts are failures {clock.per_period}."
        if len(self.result.readings):
            text += f" Each row has the reading of a meter, in {self.result.reading.meter_unit}."
        return text

    def _columns(self) -> list[str]:
        roles = self.result.reading.roles
        ours = [
            f'"{name}"' if role == name else f'"{name}" as {role}'
            for name, role in roles.items()
            if role not in _OTHER_COLUMNS
        ]
        lines = [f"Columns read: {', '.join(ours[:20])}."] if ours else []
        for role, lead in _OTHER_COLUMNS.items():
            if names := [name for name in roles if roles[name] == role]:
                lines.append(f"{lead}: {listing(names, 12)}.")
        return lines
