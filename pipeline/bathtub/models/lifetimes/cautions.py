"""What a user should know of how a lifetime fit used the records."""

from collections.abc import Callable, Iterator, Mapping

import numpy as np
import pandas as pd

from bathtub.models.base import FEW
from bathtub.models.codes import LifetimeCode, ModelCode
from bathtub.models.formula import ARRHENIUS, Factor
from bathtub.models.lifetimes import survivors
from bathtub.notes import Note, caution, objection
from bathtub.records.kinds import FAILED_AFTER, TRUNCATED_AT, Records
from bathtub.records.reading import COVARIATE, KEPT, Reading

_FEW_FOR_A_MODE = 5
_FEW_FOR_A_SHAPE = 4


def on_covariates(reading: Reading, formula: str | None, used: list[str], unknown: Note | None) -> Iterator[Note]:
    if used:
        yield caution(LifetimeCode.COVARIATES_USED, setting="formula", names=used, were_chosen=formula is not None)
    if unknown:
        yield unknown
    if formula is not None:
        return
    free = [name for name, role in reading.roles.items() if role in (COVARIATE, KEPT) and name not in used]
    for name in free:
        if name in reading.reasons:
            yield caution(LifetimeCode.COVARIATE_UNFIT, name=name, reason=reading.reasons[name])
    others = [name for name in free if name not in reading.reasons]
    if others:
        yield caution(LifetimeCode.COVARIATES_UNUSED, setting="formula", names=others)


def on_few_times(spells: Mapping[str, pd.DataFrame]) -> Iterator[Note]:
    for part, table in spells.items():
        count = int(table["event"].sum())
        if count < FEW:
            setting = "shape" if count < _FEW_FOR_A_SHAPE and part == "failure" else None
            yield caution(LifetimeCode.FEW_TIMES, setting=setting, part=part, count=count, needs_shape=bool(setting))


def on_modes(failures: Mapping[str, int], groups: pd.DataFrame) -> Iterator[Note]:
    yield caution(LifetimeCode.MODES_COMPETE, modes=list(failures))
    if groups[FAILED_AFTER].notna().any():
        yield caution(LifetimeCode.OTHER_MODES_RUN_TO_MIDWAY)
    few = [mode for mode, count in failures.items() if count < _FEW_FOR_A_MODE]
    if few:
        yield caution(LifetimeCode.MODES_WITH_FEW_FAILURES, modes=few, limit=_FEW_FOR_A_MODE)


def on_gaps(groups: pd.DataFrame, factors: Mapping[str, Factor], has_stated_shape: bool) -> Iterator[Note]:
    """What the records leave to the priors."""
    for name, factor in factors.items():
        if "levels" in factor:
            failures = groups.groupby(name)["event"].sum()
            unfailed = failures.index[failures == 0].tolist()
            if unfailed:
                yield caution(LifetimeCode.LEVELS_WITHOUT_FAILURES, name=name, levels=unfailed)
    ages = pd.concat([groups["time"], groups[FAILED_AFTER]])
    if not has_stated_shape and ages[ages > 0].nunique() == 1:
        yield caution(LifetimeCode.SEEN_AT_ONE_AGE, setting="shape")


def on_temperatures(factors: Mapping[str, Factor]) -> Iterator[Note]:
    for name, factor in factors.items():
        if factor.get("transform") == ARRHENIUS:
            yield caution(LifetimeCode.ARRHENIUS_USED, setting="formula", name=name, scale=factor["scale"])


def on_survivors(records: Records) -> Iterator[Note]:
    if survivors.may_lack_survivors(records):
        window = survivors.likely_window(records)
        yield caution(LifetimeCode.EVERY_ITEM_FAILED, setting="all_listed", count=records.failures, window=window)
    if TRUNCATED_AT in records.table:
        count = int(records.table[TRUNCATED_AT].count())
        yield caution(LifetimeCode.SURVIVORS_UNLISTED, count=count, has_modes="mode" in records.table)


def repairs_fall_short(spells: pd.DataFrame, hazard: Callable[[np.ndarray], np.ndarray]) -> Note | None:
    """If both renew the item, it fails alike after a repair and after a service."""
    expected = (hazard(spells["time"].to_numpy()) - hazard(spells["entry"].to_numpy())).mean(axis=0)
    follows = spells.groupby("unit")["event"].shift(fill_value=0).where(spells["entry"] == 0).ffill() == 1
    share = expected[follows].sum() / expected.sum()
    total = spells["event"].sum()
    after = spells.loc[follows, "event"].sum()
    if not 0 < share < 1 or after - share * total < 3.5 * np.sqrt(total * share * (1 - share)):
        return None
    ratio = after / max(total - after, 1) * (1 - share) / share
    return objection(ModelCode.REPAIRS_FALL_SHORT, ratio=float(ratio))
