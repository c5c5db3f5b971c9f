"""Bytes as text, the way a browser reads a page."""

import codecs

import chardetng_py
import webencodings

from uav_relay.core.account import Account
from uav_relay.core.errors import InputError


def decode(data: bytes, encoding: str | None = None, account: Account | None = None) -> str:
    """By the byte-order mark, else `encoding`, else Firefox's detector. Lines end in a newline.

    chardet and charset-normalizer take a Western table of numbers for Thai or Chinese.
    """
    label = _named(encoding) if encoding else chardetng_py.detect(data, allow_utf8=True)
    text, used = webencodings.decode(data, label)
    if account and not encoding and not used.name.startswith("utf"):
        account.guessed[f"the text is {used.name} (--encoding)"] += 1
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _named(encoding: str) -> webencodings.Encoding:
    try:
        "0".encode(encoding)  # also refuses codecs that give no text, such as zlib
    except (LookupError, ValueError):
        raise InputError(f"--encoding {encoding}: unknown; try cp1251, cp1250 or gbk") from None
    return webencodings.Encoding(encoding, codecs.lookup(encoding))
