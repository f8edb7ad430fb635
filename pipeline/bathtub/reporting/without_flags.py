"""A page is read by people who never see the command line, so it names settings in words."""

import re

_FLAG = r"--([a-z][a-z-]*[a-z])"
_WORDS = "all|amounts|day|last|lifecycle|lifetimes|month|new|none|readings|type|virtual-age|weibull-ig|weibull|years"
_VALUE = rf"""[ =]("[^"]*"|'[^']*'|\w+=(?:"[^"]*")?|\d+(?:\.\d+)?(?!\w)|(?:{_WORDS})\b)"""
_ASIDE = re.compile(rf" \({_FLAG}[^()]*\)")
_NAMED = re.compile(rf"(?:(?<=\s)|(?<=\()|^)([Pp]ass |[Aa]dd )?((?:a \w+er|the) )?{_FLAG}(?:{_VALUE})?")
_OWNED = re.compile(rf"(?<='s ){_FLAG}")
_COUNTED = re.compile(rf"(?<=more ){_FLAG}")


def without_flags(text: str) -> str:
    """`Pass --failure-cost.` becomes `Use the “failure cost” setting.`"""
    if "--" not in text:
        return text
    text = _OWNED.sub(lambda found: _setting(found[1]), _COUNTED.sub(r"\1", _ASIDE.sub("", text)))
    return _NAMED.sub(_in_words, text)


def _setting(name: str) -> str:
    return f"“{name.replace('-', ' ')}” setting"


def _in_words(found: re.Match[str]) -> str:
    verb, article, name, value = found.groups()
    words = f"{article or 'the '}{_setting(name)}" + (f" ({value})" if value else "")
    if verb:
        return f"{'Use' if verb[0].isupper() else 'use'} {words}"
    opens_a_sentence = found.string[: found.start()].rstrip()[-1:] in ("", ".")
    return words[0].upper() + words[1:] if opens_a_sentence else words
