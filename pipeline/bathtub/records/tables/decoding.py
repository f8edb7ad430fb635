"""Turns a file's bytes into text."""

import codecs
import re
from pathlib import Path

import charset_normalizer

from bathtub.disk.assets import limit
from bathtub.errors import InputError
from bathtub.notes import Note, caution
from bathtub.records.codes import RecordCode

_MARKS = [
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_NOT_ASCII = re.compile(r"[^\x00-\x7f]+")


def read_bytes(path: Path) -> bytes:
    most = limit("file_megabytes") * 2**20
    try:
        if path.stat().st_size <= most:
            with open(path, "rb") as file:
                # A pipe has no size to check beforehand.
                content = file.read() if path.is_file() else file.read(most + 1)
            if len(content) <= most:
                return content
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
    raise InputError(f"{path.name} is over the limit of {most // 2**20} MB. Split it, or export fewer columns.")


def decode(content: bytes, name: str, encoding: str | None = None) -> tuple[str, list[Note]]:
    """The text, and a note if its encoding had to be inferred."""
    notes = []
    marked = next((codec for mark, codec in _MARKS if content.startswith(mark)), None)
    codec = marked or encoding or _unmarked_utf16(content)
    if codec is None and b"\x00" in content.rstrip(b"\x00"):
        raise InputError(f"{name} is not a text table or a workbook. Save it as CSV or xlsx.")
    if codec is None:
        try:
            content.decode("utf-8")
            codec = "utf-8"
        except UnicodeDecodeError:
            codec = _legacy_code_page(content, name)
            sample = re.search(r"\w{0,30}[^\x00-\x7f]+\w*", content.decode(codec, "replace"))
            example = sample[0][:30] if sample else None
            notes.append(
                caution(RecordCode.ENCODING_INFERRED, setting="encoding", source=name, codec=codec, example=example)
            )
    try:
        text = content.decode(codec)
    except LookupError:
        raise InputError(f'"{codec}" is not a text encoding. Use a name such as utf-8, cp1252 or cp949.') from None
    except UnicodeDecodeError as error:
        line = content[: error.start].count(b"\n") + 1
        raise InputError(
            f"{name}, line {line}: not valid {codec}. Save it as UTF-8, or pass --encoding.", setting="encoding"
        ) from None
    text = text.replace("\ufeff", "").rstrip("\x1a\x00")
    if "\x00" in text:
        raise InputError(
            f"{name} is not text in {codec}. Save it as CSV or xlsx, or check --encoding.", setting="encoding"
        )
    return text, notes


def _unmarked_utf16(content: bytes) -> str | None:
    even, odd = content[0:400:2], content[1:400:2]
    if odd.count(0) > len(odd) / 3 > even.count(0):
        return "utf-16-le"
    return "utf-16-be" if even.count(0) > len(even) / 3 > odd.count(0) else None


def _legacy_code_page(content: bytes, name: str) -> str:
    """Detectors guess wildly from a few names, so accept only a reading that looks like its language."""
    korean, western = (content.decode(codec, "replace") for codec in ("cp949", "cp1252"))
    foreign = set("".join(_NOT_ASCII.findall(korean)))
    # Everyday syllables take 2 bytes in EUC-KR. An accent followed by a letter decodes to a rare one.
    common = [letter for letter in foreign if "가" <= letter <= "힣" and len(letter.encode("euc-kr")) == 2]
    is_korean = "\ufffd" not in foreign and len(common) > 0.8 * len(foreign)
    accents = set(_NOT_ASCII.findall(western))
    is_western = "\ufffd" not in western and all(len(run) <= 3 for run in accents)
    if is_korean and not (is_western and all(run.isalpha() for run in accents)):
        return "cp949"
    as_utf8 = "".join(_NOT_ASCII.findall(content.decode("utf-8", "replace")))
    if not is_korean and as_utf8.count("\ufffd") <= len(as_utf8) / 2:
        return "utf-8"  # with a stray byte, which decoding will point to
    if is_western and not is_korean:
        return "cp1252"
    guess = charset_normalizer.from_bytes(content[:100_000]).best()
    hint = f" It may be {guess.encoding}." if guess else ""
    raise InputError(
        f"{name} is not UTF-8, and its encoding cannot be told for sure.{hint} "
        "Pass --encoding (cp1252 for Western Europe, cp949 for Korean), or save it as UTF-8.",
        setting="encoding",
    )
