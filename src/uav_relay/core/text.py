"""Bytes as text, the way a browser reads a page."""

import webencodings
from chardetng_py import EncodingDetector

from uav_relay.core.account import Account
from uav_relay.core.errors import InputError

_WESTERN = b"uk"  # the detector takes its prior from a site's country


def decode(data: bytes, encoding: str | None = None, account: Account | None = None) -> str:
    """In `encoding`, else by the byte-order mark or Firefox's detector. Lines end in a newline.

    chardet and charset-normalizer take a Western table of numbers for Thai or Chinese.
    """
    if encoding:
        try:
            text = data.decode(encoding, "replace").removeprefix("\ufeff")
        except (LookupError, ValueError):
            raise InputError(f"--encoding {encoding}: unknown; try cp1251, cp1250 or gbk") from None
    else:
        detector = EncodingDetector()
        detector.feed(data, last=False)  # a file may break off within a character
        text, used = webencodings.decode(data, detector.guess(tld=_WESTERN, allow_utf8=True))
        if account and not used.name.startswith("utf"):
            account.guessed[f"the text is {used.name} (--encoding)"] += 1
    return text.replace("\r\n", "\n").replace("\r", "\n")
