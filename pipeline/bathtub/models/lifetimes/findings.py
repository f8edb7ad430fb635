"""What a lifetime fit has to say, in words and in JSON."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bathtub.computing.summaries import quantiles
from bathtub.models.codes import FamilyName
from bathtub.models.lifetimes.groups import failures_in
from bathtub.models.lifetimes.problem import repairs_of
from bathtub.models.lifetimes.sampling import prefix_of
from bathtub.models.lifetimes.unknown import unrecorded
from bathtub.notes import finding
from bathtub.phrasing.numerals import duration
from bathtub.phrasing.text import counted, listing
from bathtub.records.kinds import FAILED_AFTER
from bathtub.records.reading import COVARIATE, KEPT

if TYPE_CHECKING:
    from bathtub.models.lifetimes.model import LifetimeModel

_FEW, _TENTH = 10, -np.log(0.9)


def family_words(name: str) -> str:
    return finding(FamilyName(name)).text


def b10(model: "LifetimeModel") -> dict[str, float]:
    return quantiles(model.lifetime(model.typical_scenario()).age_at(_TENTH)[:, 0])


def beside_maximum_likelihood(model: "LifetimeModel") -> pd.DataFrame:
    """The posterior's median and interval for each parameter that has a maximum."""
    posterior, rows = {name: draws.ravel() for name, draws in model.parameters().items()}, []
    if not model.modes and not model.factors:
        posterior["b10"] = model.lifetime(model.typical_scenario()).age_at(_TENTH)[:, 0]
    for part, best in model.maxima.items():
        for name, (low, high) in best["intervals"].items() if best else ():
            label = f"{name}[{model.modes[part]}]" if part in model.modes else prefix_of(part) + name
            if best and label in posterior and (model.factors or "intercept" not in name):
                ends = {"maximum_likelihood": best[name], "maximum_likelihood_q05": low, "maximum_likelihood_q95": high}
                rows.append({"parameter": label, **quantiles(posterior[label]), **ends})
    return pd.DataFrame(rows)


def on_maximum_likelihood(model: "LifetimeModel") -> str:
    if (best := model.maxima["failure"]) is None:
        return "These records have no maximum-likelihood estimate."
    return (
        f"The maximum likelihood is that of a plain {family_words(model.family.plain.name)}, with a log likelihood of "
        f"{best['log_likelihood']:,.3f}."
    )


def on_families(model: "LifetimeModel") -> list[str]:
    rows = model.structure.get("families", [])
    if not rows:
        return []
    kept, gone = ([family_words(row["family"]) for row in rows if row["plausible"] is side] for side in (True, False))
    sentence = f"On items left out of the fit, the {kept[0]} predicts best"
    sentence += f", but not clearly better than the {' or the '.join(kept[1:])}" * (len(kept) > 1)
    sentence += f". The {' and the '.join(gone)} {'is' if len(gone) == 1 else 'are'} clearly worse" * bool(gone)
    unsure = max(row["unreliable_items"] for row in rows)
    return [f"{sentence}." + f" That is rough, as {counted(unsure, 'item')} each sway a fit." * (unsure > 1)]


def summary_lines(model: "LifetimeModel") -> list[str | pd.DataFrame]:
    lives = [] if model.is_only_a_bound() else [model.mean_times()]
    return [*lives, beside_maximum_likelihood(model), on_maximum_likelihood(model), *on_families(model)]


def summary(model: "LifetimeModel") -> dict[str, Any]:
    found = {"family": model.family.plain.name.value, "maximum_likelihood": model.maxima["failure"]}
    found |= {"repair": model.maxima["repair"]} if "repair" in model.maxima else {}
    return {
        "scenarios": model.mean_times(),
        "covariates": list(model.factors),
        "b10": b10(model),
        "classical": found | {"modes": {name: model.maxima[part] for part, name in model.modes.items()}},
        "families": model.structure.get("families", []),
        "modes": [{"mode": name, "failures": count} for name, count in model.mode_failures().items()],
    }


def notes(model: "LifetimeModel") -> list[str]:
    found = [*model.lifetimes.warnings, *_on_covariates(model), *map(str, model.doubts)]
    for part in model.lifetime_parts():
        if 0 < (failures := int(model.spells[part]["event"].sum())) < _FEW and not model.settings.stated_shape:
            remedy = " If the shape is known from experience, state it: --model weibull --shape." * (
                failures < 4 and part == "failure"
            )
            found.append(f"With only {counted(failures, f'{part} time')}, the results lean on the priors.{remedy}")
    if modes := model.mode_failures():
        found.append(
            f"Each of the modes {listing(modes)} has its own curve, and an item fails by the first. They are taken to "
            "be independent. The parameters without a mode's name are those of one curve through all the failures."
        )
        if model.groups[FAILED_AFTER].notna().any():
            found.append(
                "For each mode, an item that failed in another between inspections is taken to have run until midway."
            )
        if few := [name for name, count in modes.items() if count < 5]:
            found.append(f"The modes {listing(few)} have under 5 failures each, so their shapes lean on the priors.")
    groups = model.groups
    if "repair" not in model.spells and len(repairs := repairs_of(model.spells["failure"])):
        found.append(
            f"Every repair took {duration(repairs['time'].iloc[0], model.time_unit)}, so none is fitted. To count it, "
            "pass --repair-time."
        )
    for name in [name for name, factor in model.factors.items() if "levels" in factor]:
        failures_by_level = groups.groupby(name)["event"].sum()
        if len(unfailed := failures_by_level.index[failures_by_level == 0]):
            found.append(f"Nothing failed where {name} is {listing(unfailed)}, so that effect rests on the prior.")
    if (
        failures_in(groups)
        and pd.concat([groups["time"], groups[FAILED_AFTER]]).loc[lambda ages: ages > 0].nunique() == 1
    ):
        found += ["Every item was seen at one age, so the records cannot show the shape. State it with --shape."] * (
            not model.settings.stated_shape
        )
    families = model.structure.get("families", [])
    if any(row["family"] == model.family_in_use.name and not row["plausible"] for row in families):
        found.append(f"Another family predicts these records clearly better. Fit --model {families[0]['family']}.")
    return found


def _on_covariates(model: "LifetimeModel") -> list[str]:
    reading, notes = model.records.reading, []
    if model.factors:
        chosen = " To choose others, pass --formula; for none, --formula 1." * (model.settings.formula is None)
        notes.append(f"The covariates are {listing(model.factors, 20)}.{chosen}")
    if stored := model.structure["parts"]["failure"].get("patterns"):
        lacking = list(stored)[:-1]
        count = int(unrecorded(model.lifetimes.table, lacking)[0].sum())
        notes.append(
            f"No row gives {listing(lacking)} for {counted(count, 'unfinished spell')}, which may have had any "
            f"value that the others had."
        )
    free = [name for name, role in reading.roles.items() if role in (COVARIATE, KEPT) and name not in model.factors]
    if model.settings.formula is None:
        notes += [
            f'"{name}" is not used as a covariate: {reading.reasons[name]}.' for name in free if name in reading.reasons
        ]
        if others := [name for name in free if name not in reading.reasons]:
            notes.append(f"Not used as covariates: {listing(others)}. To use one, name it in --formula.")
    return notes
