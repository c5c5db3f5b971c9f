"""JSON as one document, or as a sequence with one on each line."""

import json
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from uav_relay.core.errors import InputError
from uav_relay.core.files import json_errors

_BETWEEN = re.compile(r"[\s\x1e]*")  # the last is RFC 8142's record separator


def documents(text: str, path: Path, hook: Callable[[Any], Any] | None = None) -> Iterator[Any]:
    """`hook` replaces each object as soon as it has been read."""
    decoder, end = json.JSONDecoder(object_hook=hook), _skip(text, 0)
    if end == len(text):
        raise InputError("not valid JSON: the file is empty")
    while end < len(text):
        with json_errors(path):
            document, end = decoder.raw_decode(text, end)
        yield document
        end = _skip(text, end)


def _skip(text: str, start: int) -> int:
    match = _BETWEEN.match(text, start)
    return match.end() if match else start
