"""Text in whichever code page it was saved."""

import codecs
import re
from contextlib import suppress
from pathlib import Path

from uav_relay.core.account import Account, printable
from uav_relay.core.errors import InputError
from uav_relay.core.files import decode

_GLANCE_BYTES = 1_000_000
_WIDE_BYTES = 64  # UTF-16 and UTF-32 show a zero byte within these
_WORD = re.compile(rb"[A-Za-z]*[\x80-\xff][\x40-\x7a\x80-\xff]*")
_DECLARED = re.compile(rb"\s*<\?xml[^>]*encoding=.([\w-]+)")
_MOST_WORDS = 500
_LEAST_BYTES = 3  # fewer in a word are an accent or a sign, such as a degree's
_COMMON = ("cp1252", "gb18030", "cp932", "cp949", "cp950", "cp1251", "cp1250", "cp1253", "cp1256")


def code_page_of(
    data: bytes, given: str | None, account: Account, known_word: str | None = None
) -> str | None:
    """None for Unicode and for Western text. `known_word` is one that the text should contain."""
    if given:
        try:
            b"0000".decode(given)
        except (LookupError, ValueError):
            raise InputError(f"--encoding {given}: unknown; try cp1251, cp1250 or gbk") from None
        return given
    marked = data.startswith(codecs.BOM_UTF8)
    if marked or b"\0" in data[:_WIDE_BYTES] or not (words := _foreign_words(data)):
        return None
    if declared := _DECLARED.match(data):
        with suppress(LookupError, ValueError):
            name = codecs.lookup(declared[1].decode()).name
            if b"0000".decode(name) == "0000" and not name.startswith(("utf", "ascii")):
                return name
    code_page = _spelling(known_word or "", data) or _other_script(words)
    example = printable(words[0].decode(code_page or "cp1252", "replace"))
    account.guessed[f"the text is {code_page or 'cp1252'}, as in '{example}' (--encoding)"] += 1
    return code_page


def read(
    data: bytes, path: Path, given: str | None, account: Account, known_word: str | None = None
) -> str:
    code_page = code_page_of(data, given, account, known_word)
    if code_page and not given:  # a guess may miss a few bytes
        data = data.decode(code_page, "replace").encode()
    return decode(data, path, given)


def _foreign_words(data: bytes) -> list[bytes]:
    """The first of those that are not UTF-8."""
    try:
        data.decode()
    except UnicodeDecodeError as error:
        start = error.start - len(re.split(rb"[\x00-\x3f]", data[: error.start][-100:])[-1])
        words = _WORD.findall(data[start : start + _GLANCE_BYTES])
        return list(dict.fromkeys(word for word in words if not is_utf8(word)))[:_MOST_WORDS]
    return []


def _spelling(word: str, data: bytes) -> str | None:
    for code_page in () if word.isascii() else _COMMON:
        with suppress(UnicodeError):
            if word.encode(code_page) in data:
                return None if code_page == "cp1252" else code_page
    return None


def is_utf8(word: bytes) -> bool:
    return word.decode(errors="ignore").encode() == word


def _other_script(words: list[bytes]) -> str | None:
    """Western words are mostly ASCII, and a detector guesses wildly on their few other bytes."""
    for word in words:
        western, high = word.decode("cp1252", "replace"), sum(byte > 127 for byte in word)
        plausible = high < len(word) and western.isalpha() and western[1:].islower()
        if high >= max(_LEAST_BYTES, len(word) / 3) and not plausible:
            import chardet

            found = chardet.detect(b" ".join(words))["encoding"]
            return found.lower() if found else None
    return None
