"""Covariate formulas. formulaic only splits a formula into terms; no part of one is ever evaluated as code."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from formulaic import Formula, SimpleFormula
from formulaic.errors import FormulaicError

from bathtub.disk.assets import limit
from bathtub.errors import InputError
from bathtub.models.temperatures import holds_temperatures, inverse_energy, temperature_scale
from bathtub.phrasing.text import choices, listing, spelt_as
from bathtub.records.cells import as_text
from bathtub.records.meaning.screening import holds_codes, most_levels

ARRHENIUS = "arrhenius"
INVERSE_POWER = "inverse_power"
_MAY_BE_KELVIN = 230
_TRANSFORMS: dict[str, Any] = {
    "": np.asarray,
    "linear": np.asarray,
    "log": np.log,
    "sqrt": np.sqrt,
    "square": np.square,
    INVERSE_POWER: lambda stress: -np.log(stress),
    ARRHENIUS: inverse_energy,
}
_FUNCTIONS = "|".join(["C", *filter(None, _TRANSFORMS)])
_CALL = re.compile(rf"({_FUNCTIONS})\((?:`([^`]+)`|([^`()]+))\)")
_GRAMMAR = (
    "A formula may use column names (in `backticks` if they hold spaces), +, :, *, C(x), linear(x), log(x), "
    "sqrt(x), square(x), arrhenius(x) and inverse_power(x)."
)
# column, and either transform (a number, with its scale if a temperature) or levels (the first is the reference)
Factor = Mapping[str, Any]


@dataclass(frozen=True)
class Design:
    """Terms, each a product of factors. It is plain JSON, so a saved fit holds no code."""

    terms: list[list[Factor]]

    @classmethod
    def learn(cls, formula: str | None, table: pd.DataFrame, covariates: list[str]) -> "Design":
        """Without a formula, every one of `covariates` is a term: Arrhenius's, if it is a temperature."""
        names = [[usual_term(name, table)] for name in covariates] if formula is None else _parse(formula)
        for term in names:
            if len(term) > 1 and (absent := [name for name in term if [name] not in names]):
                raise InputError(f"The formula has {':'.join(term)} without {absent[0]} alone. Write {'*'.join(term)}.")
        design = cls([[_learn_factor(name, table) for name in term] for term in names])
        if sum(np.prod([len(f.get("levels", "xx")) - 1 for f in term]) for term in design.terms) > limit(
            "coefficients"
        ):
            raise InputError(f"The formula has over {limit('coefficients')} coefficients. Use fewer terms.")
        design._check_rank(table)
        return design

    @property
    def factors(self) -> dict[str, Factor]:
        return {factor["column"]: factor for term in self.terms for factor in term}

    def matrix(self, table: pd.DataFrame) -> pd.DataFrame:
        columns = {}
        for term in self.terms:
            for parts in product(*(_encode(factor, table).items() for factor in term)):
                columns[":".join(name for name, _ in parts)] = np.prod([values for _, values in parts], axis=0)
        return pd.DataFrame(columns, index=table.index, dtype=float)

    def _check_rank(self, table: pd.DataFrame) -> None:
        matrix = self.matrix(table)
        if len(constant := matrix.columns[matrix.nunique() <= 1]):
            raise InputError(
                f"The covariate {listing(constant)} never varies, so it is collinear with the intercept. "
                "Leave it out with --formula.",
                setting="formula",
            )
        scaled = ((matrix - matrix.mean()) / matrix.std(ddof=0)).to_numpy()
        for count in range(2, scaled.shape[1] + 1):
            strengths, directions = np.linalg.eigh(scaled[:, :count].T @ scaled[:, :count] / len(scaled))
            if strengths[0] < 1e-7:
                involved = matrix.columns[:count][np.abs(directions[:, 0]) > 1e-3]
                raise InputError(
                    f"The covariates {listing(involved)} are collinear: one follows from the others, so their "
                    "effects cannot be told apart. Leave one out with --formula.",
                    setting="formula",
                )


def usual_term(name: str, table: pd.DataFrame) -> str:
    is_temperature = "`" not in name and table[name].dtype.kind in "fiu" and holds_temperatures(name, table[name].min())
    return f"{ARRHENIUS}(`{name}`)" if is_temperature else name


def columns_in(formula: str | None) -> list[str]:
    names = [name for term in _parse(formula or "1") for name in term]
    return [*names, *(call[2] or call[3] for name in names if (call := _CALL.fullmatch(name)))]


def _parse(formula: str) -> list[list[str]]:
    text = formula.split("~")[-1].strip() or "1"
    plain = re.sub(rf"\b(?:{_FUNCTIONS})\((?:\w+|``)\)", "x", re.sub(r"`[^`]+`", "``", text))
    if not re.fullmatch(r"[\w\s+:*`()]+", plain) or re.search(r"[\w`)]\s*\(|\*\*", plain) or plain.count("*") > 7:
        raise InputError(f'Cannot use the formula "{formula[:100]}". {_GRAMMAR}')
    try:
        parsed = Formula(text)
    except (FormulaicError, SyntaxError, RecursionError) as error:
        raise InputError(
            f'Cannot read the formula "{formula[:100]}": {str(error).splitlines()[0]} {_GRAMMAR}'
        ) from None
    assert isinstance(parsed, SimpleFormula)
    terms = [[factor.expr for factor in term.factors] for term in parsed]
    if ["1"] not in terms:
        raise InputError(f'The formula "{formula[:100]}" removes the intercept, which the model needs.')
    return [term for term in terms if term != ["1"]]


def _learn_factor(expression: str, table: pd.DataFrame) -> Factor:
    call = None if expression in table else _CALL.fullmatch(expression)
    function, column = (call[1], call[2] or call[3]) if call else ("", expression)
    usable = [name for name in table.columns if name not in ("time", "event", "entry", "repair_time")]
    if column not in usable:
        remedy = choices(column, usable) if usable else "They have none."
        raise InputError(
            f'The formula names "{column}", which is not a covariate of the records. {remedy} '
            "bathtub check shows what each column was read as."
        )
    if not function and holds_codes(column, table[column]):
        function = "C"
    if function == ARRHENIUS and table[column].dtype.kind in "fiu":
        return {"column": column, "transform": function, "scale": _scale_of(column, table[column])}
    if function != "C" and table[column].dtype.kind in "fiu":
        return {"column": column, "transform": function}
    if function not in ("", "C"):
        raise InputError(f'The formula takes {function} of "{column}", which holds text. Use it as it is.')
    levels = sorted(set(_labels(table, column)))
    if len(levels) == 1:
        raise InputError(
            f'The covariate "{column}" has the one level "{levels[0]}". Leave it out with --formula.', setting="formula"
        )
    numbers = pd.to_numeric(pd.Series(levels), errors="coerce")
    if function == "" and 0.8 <= numbers.notna().mean() < 1:
        text = listing(np.array(levels)[numbers.isna()], 3)
        raise InputError(
            f'The covariate "{column}" holds numbers, but also {text}. Correct that, or write C({column}).'
        )
    if len(levels) > most_levels(len(table)):
        raise InputError(
            f'The covariate "{column}" has {len(levels)} levels, too many. Choose covariates with --formula.',
            setting="formula",
        )
    return {"column": column, "levels": levels}


def _scale_of(column: str, temperatures: pd.Series) -> str:
    scale = temperature_scale(column)
    if scale is None and temperatures.min() > _MAY_BE_KELVIN:
        raise InputError(
            f'"{column}" could be in kelvin or in degrees. End its heading with the unit: _C, _K or _F.',
            setting="formula",
        )
    return scale or "celsius"


def _labels(table: pd.DataFrame, column: str) -> np.ndarray:
    if column not in table:
        raise InputError(f'The column "{column}" is missing, and the model uses it as a covariate. Add it.')
    blank = table[column].isna() | (table[column] == "")
    if blank.any():
        raise InputError(
            f'The covariate "{column}" is empty in {blank.sum():,} of {len(table):,} records, first in record '
            f"{int(np.argmax(blank)) + 1}. Fill it in, or leave it out with --formula.",
            setting="formula",
        )
    codes, distinct = pd.factorize(table[column])
    return np.array([as_text(value) for value in distinct], dtype=object)[codes]


def _encode(factor: Factor, table: pd.DataFrame) -> dict[str, np.ndarray]:
    column = factor["column"]
    labels = _labels(table, column)
    if "levels" in factor:
        labels = pd.Series(labels).map({one: spelt_as(one, factor["levels"]) for one in set(labels)}).to_numpy(object)
        for level in sorted(set(labels) - set(factor["levels"])):
            raise InputError(
                f'{column} is "{level}", a level that the fit has not seen. {choices(level, factor["levels"])}'
            )
        return {f"{column}={level}": (labels == level).astype(float) for level in factor["levels"][1:]}
    name = f"{factor['transform']}({column})" if factor["transform"] else column
    if factor["transform"] not in _TRANSFORMS:
        raise InputError(f'"{name[:100]}" is not allowed. {_GRAMMAR}')
    with np.errstate(all="ignore"):
        numbers = pd.to_numeric(table[column], errors="coerce").to_numpy(float)
        transform = _TRANSFORMS[factor["transform"]]
        values = transform(numbers, factor["scale"]) if factor["transform"] == ARRHENIUS else transform(numbers)
    if not np.isfinite(values).all():
        raise InputError(f'{name} is not a number where {column} is "{labels[~np.isfinite(values)][0]}". Correct it.')
    return {name: values}
