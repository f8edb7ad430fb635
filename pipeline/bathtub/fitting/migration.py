"""Brings the header of a fit of format 1 or 2 up to date. Those stored sentences, where there are now notes.

This is the only code that reads a sentence. old_sentences.toml has them as the earlier releases wrote them.
"""

import re
import tomllib
from collections.abc import Callable
from functools import cache
from importlib.resources import files
from typing import Any

from bathtub.notes import Role, StoredCode
from bathtub.records.codes import RecordCode

StoredNote = dict[str, Any]
_LONGEST = 2000  # no release wrote more, and matching a far longer text could take minutes
_FIELD = re.compile(r"\{([\w,]+)(?::(\w+))?\}")
_NUMBER = r"-?\d[\d,]*(?:\.\d+)?(?:e[-+]\d+)?"
_RIVAL_SHAPE = (
    rf" With a shape of ({_NUMBER}), the B10 life would be ({_NUMBER}) times as long, and the mean life ({_NUMBER}) "
    r"times\."
)


def with_notes(header: dict[str, Any]) -> dict[str, Any]:
    records = header["records"]
    reading = records.get("reading", {})
    reading = reading | {
        "reasons": {heading: _reason(why) for heading, why in reading.get("reasons", {}).items()},
        "questions": {topic: _warning(text) for topic, text in reading.get("questions", {}).items()},
        "left_out": [_left_out(rows, why) for why, rows in reading.get("left_out", {}).items()],
    }
    records = records | {"notes": [_warning(text) for text in records["warnings"]], "reading": reading}
    structure = dict(header["structure"])
    if "doubts" in structure:
        cautions = [_warning(text) for text in structure.pop("doubts")]
        structure["cautions"] = [[note["code"], note["setting"], note["values"]] for note in cautions]
    return header | {"records": records, "structure": structure}


def _warning(text: str) -> StoredNote:
    return _note(text, "warnings", Role.CAUTION)


def _reason(text: str) -> StoredNote:
    return _note(text, "reasons", Role.FINDING)


def _left_out(rows: int, why: str) -> StoredNote:
    values = {"rows": rows, "why": _reason(why)}
    return {"code": RecordCode.ROWS_LEFT_OUT, "role": Role.CAUTION, "values": values, "setting": None}


def _note(text: str, group: str, role: Role) -> StoredNote:
    for old in _old_sentences()[group] if len(text) <= _LONGEST else ():
        values = _values_in(text, old["text"])
        if values is not None:
            values = dict.fromkeys(old.get("absent", ())) | old.get("values", {}) | values
            return {"code": old["code"], "role": role, "values": values, "setting": old.get("setting")}
    return {"code": StoredCode.SENTENCE, "role": role, "values": {"text": text}, "setting": None}


@cache
def _old_sentences() -> dict[str, list[dict[str, Any]]]:
    return tomllib.loads(files("bathtub.fitting").joinpath("old_sentences.toml").read_text("utf-8"))


def _values_in(text: str, template: str) -> dict[str, Any] | None:
    fields = _FIELD.findall(template)
    literals = _FIELD.split(template)[::3]
    pattern = re.escape(literals[0])
    for number, ((_, kind), literal) in enumerate(zip(fields, literals[1:], strict=True)):
        pattern += f"(?P<field{number}>{_KINDS[kind][0]}){re.escape(literal)}"
    match = re.fullmatch(pattern, text, re.DOTALL)
    if match is None:
        return None
    return {
        name: _KINDS[kind][1](match[f"field{number}"])
        for number, (names, kind) in enumerate(fields)
        for name in names.split(",")
        if name != "_"
    }


def _number(text: str) -> float:
    value = float(text.replace(",", ""))
    return int(value) if value.is_integer() else value


def _names(text: str) -> list[str | None]:
    """None for each that the sentence only counted."""
    more = re.search(r" and (\d+) more$", text)
    return [*re.findall(r'"([^"]*)"', text), *[None] * int(more[1] if more else 0)]


def _counts(text: str) -> dict[str, float]:
    return {code: _number(rows) for code, rows in re.findall(r"([^,]+?) \(([\d,]+) rows?\)(?:, )?", text)}


def _rival_shapes(text: str) -> list[dict[str, float]]:
    rivals = re.findall(_RIVAL_SHAPE, text)
    return [dict(zip(("shape", "b10", "mean"), map(_number, rival), strict=True)) for rival in rivals]


# How each kind of field was written, and how to read it.
_KINDS: dict[str, tuple[str, Callable[[str], Any]]] = {
    "": (".*?", str),
    "s": ("s?", str),
    "number": (_NUMBER, _number),
    "percent": (_NUMBER, lambda text: _number(text) / 100),
    "names": (r'"[^"]*"(?:, "[^"]*")*(?: and \d{1,5} more)?', _names),
    "pairs": (r'(?:"[^"]*" as "[^"]*"(?:, )?)+', lambda text: dict(re.findall(r'"([^"]*)" as "([^"]*)"', text))),
    "counts": (r"[^,]+ \([\d,]+ rows?\)(?:, [^,]+ \([\d,]+ rows?\))*", _counts),
    "shapes": (f"(?:{_RIVAL_SHAPE})*", _rival_shapes),
    "reason": (".*", _reason),
}
