"""Says what each row is: a failure, a service, an overhaul, an end, a change, or nothing that matters."""

import numpy as np
import pandas as pd

from bathtub.errors import InputError
from bathtub.phrasing.text import counted, folded, listing
from bathtub.records.meaning.words import censoring_of, kind_of_word, status_is
from bathtub.records.tables.cells import is_missing, number_readings, read_flag
from bathtub.records.tables.schema import header_key, schema
from bathtub.records.tables.table import RawTable

UNKNOWN, _NO_FAILURE, _BLANK = "", "no failure", "(blank)"
_BY_AGE = ("lifetimes", "inspections", "events")


def classified(raw: RawTable) -> tuple[RawTable, pd.Series, dict[str, str]]:
    """The rows that count, the kind of each, and any question that spells would need answered."""
    kinds, questions = row_kinds(raw), {}
    if (unknown := kinds == UNKNOWN).any():
        codes = _codes(raw, "kind")[unknown]
        lead = f'{counted(len(codes), "order")} are no failures, but their "{raw.heading("kind")}" is not known: '
        questions["spells"] = f"{lead}{_tally(codes)}. A service among them would end a spell. {_remedy(codes)}"
        raw.notes.append(f"{lead}{_tally(codes)}. They are left out. {_remedy(codes)}")
    reasons = pd.Series("", kinds.index).mask(unknown, "no failure, and of an unknown kind")
    if (ignored := kinds == "ignore").any():
        column = next(name for name in ("kind", "event", "censored") if name in raw.found)
        reasons[ignored] = (
            f"of no kind that counts, or marked as no failure ({raw.heading(column)} "
            f"{listing(_codes(raw, column)[ignored].unique())})"
        )
    if "status" in raw.found:
        statuses = raw.texts(raw.found["status"][0])
        waiting = [status for status in statuses.unique() if status_is(status, "not_done")]
        undone = kinds.isin(["service", "overhaul"]) & statuses.isin(waiting)
        reasons[undone] = f"maintenance not yet done ({raw.heading('status')} {listing(statuses[undone].unique())})"
    for why in reasons[reasons != ""].unique():
        raw, reasons, kinds = raw.without(reasons == why, why), reasons[reasons != why], kinds[reasons != why]
    return raw, kinds.reset_index(drop=True), questions


def row_kinds(raw: RawTable) -> pd.Series:
    kinds = _kinds(raw)
    if raw.schema.name in ("lifetimes", "installations") and "ignore" not in raw.options.kinds.values():
        # An item taken out for inspection had survived until then.
        codes = [_codes(raw, name).str.casefold() for name in ("kind", "event") if name in raw.found]
        kinds = kinds.mask((kinds == "ignore") & codes[0].str.startswith("insp"), "end") if codes else kinds
    return kinds


def _kinds(raw: RawTable) -> pd.Series:
    stated = {folded(code) or _BLANK: kind.replace("left", "failure") for code, kind in raw.options.kinds.items()}
    marked = _marks(raw, {} if "kind" in raw.found else stated)
    is_orders = raw.schema.name == "work_orders"
    if "kind" not in raw.found:
        if marked is None:
            return _unmarked(raw, stated)
        if is_orders and (others := marked == _NO_FAILURE).any():
            code = _codes(raw, "event")[others].iloc[0]
            raw.notes.append(
                f'{counted(int(others.sum()), "order")} with "{raw.heading("event")}" {code} are read as services. '
                f'If they are something else, pass --kinds "{code}=ignore", or give a column kind.'
            )
        return marked.replace(_NO_FAILURE, "service" if is_orders else "end")
    codes = _codes(raw, "kind")
    said = codes.map({code: stated.get(folded(code), UNKNOWN) for code in codes.unique()})
    usual = {code: kind_of_word(code) or UNKNOWN for code in codes.unique()}
    usual |= {
        code: "failure" for code in usual if len(code) > 1 and censoring_of(code) and raw.schema.name == "lifetimes"
    }
    kinds = said.mask(said == UNKNOWN, codes.map(usual))
    settled = pd.Series(False, kinds.index)
    if marked is not None:
        failed, not_failed, is_open = marked == "failure", marked == _NO_FAILURE, said == UNKNOWN
        # A flag that is set on services too means only that something happened.
        work = kinds.isin(["service", "overhaul"])
        tells_failures = is_orders and not_failed.any() and not (work.any() and failed[work].all())
        kinds = kinds.mask(is_open & failed & (tells_failures | (codes == _BLANK)), "failure")
        if is_orders:
            kinds = kinds.mask(is_open & not_failed & (kinds == "failure"), "ignore")
            settled = not_failed & tells_failures
        else:
            kinds = kinds.mask(is_open & (codes == _BLANK), marked.replace(_NO_FAILURE, "end"))
            raw.refuse(
                not_failed & (kinds == "failure"),
                lambda row: f'"{codes[row]}" is a failure, but the row is marked as none. Correct one of the two.',
            )
    kinds = kinds.mask(kinds == UNKNOWN, stated.get("*", UNKNOWN))
    _refuse_unknown(raw, "kind", codes, (kinds == UNKNOWN) & ~settled)
    return kinds


def _unmarked(raw: RawTable, stated: dict[str, str]) -> pd.Series:
    if stated:
        raise InputError(
            f"--kinds was given, but no column of {raw.name} holds those codes. Name it with --column kind=HEADER."
        )
    return pd.Series("failure", range(len(raw.lines)), dtype=object)


def _codes(raw: RawTable, name: str) -> pd.Series:
    texts = raw.texts(raw.found[name][0])
    return texts.mask(texts.isin([text for text in texts.unique() if is_missing(text)]), _BLANK)


def _marks(raw: RawTable, stated: dict[str, str]) -> pd.Series | None:
    """What the flag columns say: a kind, or only that the row is no failure."""
    marks = [_marks_of(raw, name, stated) for name in ("event", "censored") if name in raw.found]
    if len(marks) == 2:
        differ = (marks[0] == "failure") != (marks[1] == "failure")
        raw.refuse(differ, lambda row: "event and censored contradict each other. Correct one.")
    return marks[0] if marks else None


def _marks_of(raw: RawTable, name: str, stated: dict[str, str]) -> pd.Series:
    codes, heading = _codes(raw, name), raw.heading(name)
    distinct = list(codes.unique())
    words = {code.casefold() for code in distinct}
    flags = {code: read_flag(code, words, yes_is_failure=name == "event") for code in distinct}
    is_ticked = words <= {"x", _BLANK} or (
        (raw.is_fallback(name) or raw.schema.name == "work_orders")
        and set(flags.values()) <= {float(name == "event"), None}
    )
    if is_ticked:
        flags[_BLANK] = float(name != "event")
    if any(flags[code] is None and number_readings(code) for code in distinct):
        flags |= {code: None for code in distinct if any(number_readings(code).values())}  # beside a 2, 1 is no "yes"
    by_flag: dict[float | None, str] = {1: "failure", 0: _NO_FAILURE, None: UNKNOWN}
    usual = {code: kind_of_word(code) or by_flag[flag] for code, flag in flags.items()}
    if raw.schema.name in _BY_AGE and (inexact := [code for code in distinct if censoring_of(code)]):
        # Beside L or I, the letters R and E are right-censored and exact.
        letters = {code: {"r": "end", "e": "failure"}.get(code.casefold(), usual[code]) for code in distinct}
        usual = letters | dict.fromkeys(inexact, "failure")
    usual |= {code: _NO_FAILURE for code in distinct if usual[code] == "end" and raw.schema.name != "work_orders"}
    meaning = {code: stated.get(folded(code)) or usual[code] or stated.get("*", UNKNOWN) for code in distinct}
    marks = codes.map(meaning).astype(object)
    _refuse_unknown(raw, name, codes, (marks == UNKNOWN) & ((codes != _BLANK) | ("kind" not in raw.found)))
    if not stated and words & {"1", "yes", "true", "y", "x", "1.0"} and not {"event", "censored"} <= raw.found.keys():
        if name == "censored":
            raw.notes.append(
                f'"{heading}" was read as 1 = no failure, 0 = failure, which gives {(marks == "failure").sum():,} '
                f'failures. If yours is the other way round, pass --kinds "1=failure,0=end".'
            )
        elif "censored" in schema("lifetimes").match([header_key(heading)], {}):
            raw.notes.append(
                f'"{heading}" is read as 1 = failure, as --column asks, though its name suggests 1 = no failure. '
                f'If it does mean that, pass --column censored="{heading}" instead.'
            )
    return marks


def _refuse_unknown(raw: RawTable, name: str, codes: pd.Series, unknown: pd.Series) -> None:
    if not unknown.any():
        return
    row = int(np.argmax(unknown))
    shown = "empty" if codes[row] == _BLANK else codes[row] if number_readings(codes[row]) else f'"{codes[row][:60]}"'
    other = f" If it does not say what happened, pass --column {name}= to leave it out." * (name == "kind")
    raise InputError(
        f'{raw.place(raw.lines[row])}: {name} is {shown}. "{raw.heading(name)}" has codes whose meaning differs '
        f"from site to site: {_tally(codes[unknown])}. {_remedy(codes[unknown])}{other}"
    )


def _tally(codes: pd.Series) -> str:
    counts = codes.value_counts()
    shown = ", ".join(f"{str(code)[:40]} ({counted(count, 'row')})" for code, count in counts.head(20).items())
    return shown + f" and {len(counts) - 20} more" * (len(counts) > 20)


def _remedy(codes: pd.Series) -> str:
    blanks = ",".join(f"{str(code)[:40]}=KIND" for code in codes.value_counts().index[:8])
    return (
        f'Pass --kinds "{blanks}", where KIND is failure, service, overhaul, ignore, or end for an item that '
        "had not failed. The code * stands for all the rest."
    )
