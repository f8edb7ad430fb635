"""Says what each row is: a failure, planned work, a finding, an end, a change, or nothing that matters."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase

import numpy as np
import pandas as pd

from bathtub.errors import InputError
from bathtub.notes import Note, caution, finding
from bathtub.phrasing.text import folded
from bathtub.records.cells import as_text, is_missing, number_readings, read_flag
from bathtub.records.codes import RecordCode
from bathtub.records.meaning.statuses import not_done
from bathtub.records.tables.refusals import how_to_give_kinds, tally_of_codes
from bathtub.records.tables.schema import header_key, schema
from bathtub.records.tables.table import RawTable
from bathtub.records.words import censoring_of, kind_of_word, names_a_description
from bathtub.records.work import FINDING, INSPECTION, RENEWING

UNKNOWN = ""
_NO_FAILURE = "no failure"
_BLANK = "(blank)"
_FEW_BLANKS = 0.25  # of the rows. More than that is a code of its own.
_MOST_CODES = 200  # that a preview lists
_ROWS_DESCRIBED = 200
_BY_AGE = ("lifetimes", "inspections", "events")


@dataclass(frozen=True)
class SiteCode:
    code: str
    heading: str
    rows: int
    kinds: list[str]  # that its rows are read as, the commonest first; none if that is not known
    example: str  # the commonest description of its orders


def site_codes(raw: RawTable) -> list[SiteCode]:
    """Of the column that --kinds is about."""
    column = _coded_column(raw)
    if column is None:
        return []
    codes = _codes(raw, column)
    stated = raw.options.kinds
    usual = {code: stated_kind(code, stated) or kind_of_word(code) or stated.get("*", UNKNOWN) for code in set(codes)}
    kinds = codes.map(usual)
    with suppress(InputError):  # as when a code is unknown
        kinds = row_kinds(raw.rows())
    described = next((at for at, heading in enumerate(raw.header) if names_a_description(heading)), None)
    found = []
    for code, rows in sorted(codes.groupby(codes).indices.items(), key=lambda item: -len(item[1]))[:_MOST_CODES]:
        texts = [] if described is None else [as_text(cell) for cell in raw.cells[rows[:_ROWS_DESCRIBED], described]]
        example = max(filter(None, texts), key=texts.count, default="")
        own = [kind for kind in kinds.iloc[rows].value_counts().index if kind != UNKNOWN]
        found.append(SiteCode(str(code), raw.heading(column), len(rows), own, example))
    return found


def _coded_column(raw: RawTable) -> str | None:
    return next((name for name in ("kind", "event", "censored") if name in raw.found), None)


def classified(raw: RawTable) -> tuple[RawTable, pd.Series, dict[str, Note]]:
    """The rows that count, the kind of each, and any question that spells would need answered."""
    kinds = row_kinds(raw)
    _check_codes_match(raw, kinds)
    questions = {}
    omissions = []
    if (unknown := kinds == UNKNOWN).any():
        found = {"heading": raw.heading("kind"), "counts": _codes(raw, "kind")[unknown].value_counts().to_dict()}
        questions["spells"] = caution(RecordCode.UNKNOWN_KINDS_MAY_RENEW, setting="kinds", **found)
        raw.notes.append(caution(RecordCode.UNKNOWN_KINDS_LEFT_OUT, setting="kinds", **found))
        omissions.append((unknown, finding(RecordCode.KIND_UNKNOWN)))
    if (ignored := kinds == "ignore").any():
        column = next(name for name in ("kind", "event", "censored") if name in raw.found)
        held = list(_codes(raw, column)[ignored].unique())
        omissions.append((ignored, finding(RecordCode.KIND_IGNORED, heading=raw.heading(column), held=held)))
    for planned in (RENEWING, (INSPECTION,)):  # a site may record the completion of one and not of the other
        omissions += not_done(raw, kinds.isin(planned))
    for rows, why in sorted(omissions, key=lambda omission: omission[0].argmax()):
        dropped = rows[kinds.index]
        raw = raw.without(dropped, why)
        kinds = kinds[~dropped]
    return raw, kinds.reset_index(drop=True), questions


def stated_kind(code: str, stated: Mapping[str, str]) -> str:
    """As --kinds gives it, by name or by a pattern such as fault_*. A lone * is for what is left after the words."""
    by_code = {folded(name) or _BLANK: kind for name, kind in stated.items() if name.strip() != "*"}
    patterns = (kind for name, kind in by_code.items() if _matches(code, name))
    return by_code.get(folded(code) or _BLANK) or next(patterns, UNKNOWN)


def _matches(code: str, name: str) -> bool:
    return fnmatchcase(folded(code) or _BLANK, (folded(name) or _BLANK).replace("[", "[[]"))


def _check_codes_match(raw: RawTable, kinds: pd.Series) -> None:
    """One month's export need not hold every code, but a misspelt one must not pass unseen."""
    column = _coded_column(raw)
    if column is None or raw.is_addition:
        return
    held = list(_codes(raw.whole or raw, column, raw.found[column][0]).unique())
    unmatched = [name for name in raw.options.kinds if not any(_matches(code, name) for code in held)]
    if unmatched:
        note = caution(
            RecordCode.KINDS_MATCH_NOTHING, "kinds", names=unmatched, heading=raw.heading(column), held=held[:20]
        )
        has_failures = (kinds == "failure").any() or len(raw.lines) < len((raw.whole or raw).lines)
        if not has_failures and any(raw.options.kinds[name] == "failure" for name in unmatched):
            raise InputError(f"{raw.name}: {note} That leaves no failure.", setting="kinds")
        raw.notes.append(note)


def row_kinds(raw: RawTable) -> pd.Series:
    if any(grid.kind for grid in raw.grids):
        return _kinds_by_part(raw)
    kinds = _kinds(raw)
    if raw.schema.name in ("events", "work_orders"):
        return kinds
    # An item that was taken out for inspection, or for what one found, had survived until then.
    is_left_out = {"ignore", INSPECTION} & set(raw.options.kinds.values())
    return kinds.replace({INSPECTION: "ignore" if is_left_out else "end", FINDING: "end"})


def _kinds_by_part(raw: RawTable) -> pd.Series:
    """In a table of failures alone, or of replacements alone, a row needs no code of its own."""
    kinds = pd.Series(raw.kinds_of_parts, dtype=object)
    is_coded = np.zeros(len(kinds), bool)
    for name in raw.found.keys() & {"kind", "event", "censored"}:
        is_coded |= (_codes(raw, name) != _BLANK).groupby(raw.origins).transform("any").to_numpy()
    if is_coded.any() or raw.options.kinds:
        coded = replace(raw.rows(is_coded), notes=raw.notes)
        kinds[is_coded] = _kinds(coded).to_numpy()
    return kinds


def _kinds(raw: RawTable) -> pd.Series:
    stated = {code.strip(): kind.replace("left", "failure") for code, kind in raw.options.kinds.items()}
    marked = _marks(raw, {} if "kind" in raw.found else stated)
    is_orders = raw.schema.name == "work_orders"
    if "kind" not in raw.found:
        if marked is None:
            return _unmarked(raw, stated)
        if is_orders and (others := marked == _NO_FAILURE).any():
            code = _codes(raw, "event")[others].iloc[0]
            raw.notes.append(
                caution(
                    RecordCode.READ_AS_SERVICES,
                    setting="kinds",
                    count=int(others.sum()),
                    heading=raw.heading("event"),
                    value=code,
                )
            )
        return marked.replace(_NO_FAILURE, "service" if is_orders else "end")
    codes = _codes(raw, "kind")
    said = codes.map({code: stated_kind(code, stated) for code in codes.unique()})
    usual = {code: kind_of_word(code) or UNKNOWN for code in codes.unique()}
    usual |= {
        code: "failure" for code in usual if len(code) > 1 and censoring_of(code) and raw.schema.name == "lifetimes"
    }
    kinds = said.mask(said == UNKNOWN, codes.map(usual))
    settled = pd.Series(False, kinds.index)
    if marked is not None:
        failed, not_failed, is_open = marked == "failure", marked == _NO_FAILURE, said == UNKNOWN
        # A flag that is set on services too means only that something happened.
        work = kinds.isin(RENEWING)
        tells_failures = is_orders and not_failed.any() and not (work.any() and failed[work].all())
        kinds = kinds.mask(is_open & failed & (tells_failures | (codes == _BLANK)), "failure")
        if is_orders:
            kinds = kinds.mask(is_open & not_failed & (kinds == "failure"), "ignore")
            settled = not_failed & tells_failures
        else:
            kinds = kinds.mask(is_open & (codes == _BLANK), marked.replace(_NO_FAILURE, "end"))
            raw.reject(
                not_failed & (kinds == "failure"),
                lambda row: f'"{codes[row]}" is a failure, but the row is marked as none. Correct one of the two.',
                finding(RecordCode.ROW_CONTRADICTS_ITSELF),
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


def _codes(raw: RawTable, name: str, position: int | None = None) -> pd.Series:
    texts = raw.texts(raw.found[name][0] if position is None else position)
    return texts.mask(texts.isin([text for text in texts.unique() if is_missing(text)]), _BLANK)


def _marks(raw: RawTable, stated: dict[str, str]) -> pd.Series | None:
    """What the flag columns say: a kind, or only that the row is no failure."""
    marks = [_marks_of(raw, name, stated) for name in ("event", "censored") if name in raw.found]
    if len(marks) == 2:
        differ = (marks[0] == "failure") != (marks[1] == "failure")
        why = finding(RecordCode.ROW_CONTRADICTS_ITSELF)
        raw.reject(differ, "event and censored contradict each other. Correct one.", why)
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
    meaning = {code: stated_kind(code, stated) or usual[code] or stated.get("*", UNKNOWN) for code in distinct}
    marks = codes.map(meaning).astype(object)
    _refuse_unknown(raw, name, codes, (marks == UNKNOWN) & ((codes != _BLANK) | ("kind" not in raw.found)))
    if not stated and words & {"1", "yes", "true", "y", "x", "1.0"} and not {"event", "censored"} <= raw.found.keys():
        if name == "censored":
            raw.notes.append(
                caution(
                    RecordCode.FLAG_READ_AS_CENSORING,
                    setting="kinds",
                    heading=heading,
                    failures=int((marks == "failure").sum()),
                )
            )
        elif "censored" in schema("lifetimes").match([header_key(heading)], {}):
            raw.notes.append(caution(RecordCode.FLAG_AGAINST_ITS_NAME, setting="columns", heading=heading))
    return marks


def _refuse_unknown(raw: RawTable, name: str, codes: pd.Series, unknown: pd.Series) -> None:
    if not unknown.any():
        return
    row = int(np.argmax(unknown))
    shown = "empty" if codes[row] == _BLANK else codes[row] if number_readings(codes[row]) else f'"{codes[row][:60]}"'
    advice = ""
    if name == "kind":
        advice = " If it does not say what happened, pass --column kind= to leave it out."
        if raw.schema.name in ("events", "work_orders"):
            advice = f" For advise, KIND may also be inspection, or finding for the repair of what one found.{advice}"
        if codes[row] == _BLANK and len(raw.grids) > 1:
            advice = " If this file or sheet has its kinds under another heading, pass --column kind=HEADER."
    elif raw.schema.name == "work_orders":
        advice = f' If it names the part that failed, pass --column component="{raw.heading(name)}".'
    counts = codes[unknown].value_counts().to_dict()
    message = (
        f'{name} is {shown}. "{raw.heading(name)}" has codes whose meaning differs '
        f"from site to site: {tally_of_codes(counts)}. {how_to_give_kinds(counts)}{advice}"
    )
    if set(counts) == {_BLANK} and unknown.mean() <= _FEW_BLANKS:
        raw.reject(unknown, message, finding(RecordCode.CELL_EMPTY, heading=raw.heading(name)))
    raise InputError(f"{raw.place(row)}: {message}", setting="kinds")
