"""Messages are written for the command line. Beside a form, they name its fields and menus in place of flags."""

import re
from collections.abc import Mapping

from bathtub.reporting.column_labels import column_label

_VERB = r"(?P<verb>\b(?:[Pp]ass|[Gg]ive|[Aa]dd) )?"
_COLUMN = r"""--column (?:"(?P<quoted>[\w.]+=[^"]*)"|(?P<bare>[\w.]+=(?:"[^"]*"|[\w+…]*)))(?: alone)?"""
_VALUE = r"""(?: (?P<value>"[^"]*"|\d+(?:\.\d+)?[a-z]?\b|[A-Z]{4,}\b|(?:%s)\b))?"""
_WORDS = "none|amounts|readings|counts|events|lifetimes|dmy|mdy|ymd|day|week|month|years|km|lifecycle"
_FLAG = r"(?<![\w-])--(?P<flag>[a-z][a-z-]*[a-z])"
_PLACE_IN_A_FILE = re.compile(r"^\S+\.toml \[\w+\](, with the flags given)?: ")
_HOW_TO_WRITE_KINDS = re.compile(r", where KIND is .*?all the rest\.( For advise, KIND .*?found\.)?")
_LAYOUTS = re.compile(r" bathtub reads counts \(.*?\(shipped\)\.")  # the menus say it better
_STANDS_FOR_A_HEADING = ("HEADER", "HEADER+HEADER", "…")
_ON_OTHER_PAGES = {
    "column": "the menus under Columns",
    "kinds": "the menus under Codes",
    "assets": "an asset list (under Files)",
    "usage": "a table of usage (under Files)",
    "replacements": "a table of replaced parts (under Files)",
    "sheet": "the sheets' menus under Files",
}


def on_a_form(text: str, labels: Mapping[str, str]) -> str:
    """`labels` are by flag, without its dashes."""
    text = _HOW_TO_WRITE_KINDS.sub(".", _PLACE_IN_A_FILE.sub("", text))
    text = re.sub(rf" \({_FLAG}\)", "", _LAYOUTS.sub("", text))
    text = re.sub(r'(?<=") (?=--)', " and pass ", text)  # two flags in a row
    text = re.sub(_VERB + _COLUMN, _column_in_words, text)
    return re.sub(_VERB + _FLAG + _VALUE % _WORDS, lambda found: _flag_in_words(found, labels), text)


def flags_in(text: str) -> list[str]:
    return list(dict.fromkeys(re.findall(_FLAG, text)))


def columns_suggested_in(text: str) -> list[tuple[str, str]]:
    """Each of our columns that it names with a heading, or with none."""
    pairs = [_name_and_heading(found) for found in re.finditer(_COLUMN, text)]
    return [(name, heading) for name, heading in pairs if heading not in _STANDS_FOR_A_HEADING]


def column_choice(name: str, heading: str) -> str:
    label = column_label(name)
    if not heading:
        return f"read no column as “{label}”"
    if heading in ("file", "sheet"):
        return f"read each {heading}'s name as “{label}”"
    if heading in _STANDS_FOR_A_HEADING:
        return "use the menus under Columns" if name == "NAME" else f"choose “{label}” for it under Columns"
    return f"read “{heading}” as “{label}”"


def _name_and_heading(found: re.Match[str]) -> tuple[str, str]:
    name, _, heading = (found["quoted"] or found["bare"]).partition("=")
    return name, heading.strip('"')


def _column_in_words(found: re.Match[str]) -> str:
    name, heading = _name_and_heading(found)
    if found["verb"] or re.search(r"(\bor|,) $", found.string[: found.start()]):
        return _in_place(found, column_choice(name, heading))
    return _in_place(found, f"the menu's “{column_label(name)}”")


def _flag_in_words(found: re.Match[str], labels: Mapping[str, str]) -> str:
    flag = found["flag"]
    value = "" if not found["value"] or re.fullmatch("[A-Z]+", found["value"]) else found["value"].strip('"')
    if flag == "assets" and value == "none":
        return _in_place(found, "say under Files that there is no asset list")
    if flag in _ON_OTHER_PAGES:
        verb = "use " if flag in ("column", "kinds", "sheet") else "give "
        return _in_place(found, f"{verb if found['verb'] else ''}{_ON_OTHER_PAGES[flag]}")
    label = f"“{labels.get(flag, flag.replace('-', ' '))}”"
    if found["verb"]:
        return _in_place(found, f"set {label} to {value}" if value else f"set {label}")
    return f"{label} ({value})" if value else label


def _in_place(found: re.Match[str], words: str) -> str:
    opens_a_sentence = found.string[: found.start()].rstrip()[-1:] in ("", ".", "?")
    return words[0].upper() + words[1:] if opens_a_sentence else words
