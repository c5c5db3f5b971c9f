"""XML without entities or deep nesting, and as lenient as Gazebo's own parser."""

import re
from collections.abc import Callable
from pathlib import Path
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from uav_relay.core.errors import InputError
from uav_relay.core.files import read_text

MAX_XML_DEPTH = 100
_COMMENT = re.compile(r"<!--.*?(?:-->|\Z)", re.DOTALL)


def scan_xml(
    path: Path,
    start: Callable[[str, dict[str, str]], object],
    end: Callable[[str], object],
    text: Callable[[str], object] | None = None,
    content: str | None = None,
) -> None:
    """Stream the elements. Prefixes stay in the names, as worlds often leave them undeclared.

    `content` is the file's text, if that has been read.
    """
    depth = 0

    def enter(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        depth += 1
        if depth > MAX_XML_DEPTH:
            raise InputError(f"{path}: nested over the limit of {MAX_XML_DEPTH} levels")
        start(tag, attributes)

    def leave(tag: str) -> None:
        nonlocal depth
        depth -= 1
        end(tag)

    def refuse(*_: object) -> None:
        raise InputError(f"{path}: it declares XML entities, which are refused")

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = enter, leave
    parser.CharacterDataHandler, parser.EntityDeclHandler = text, refuse
    # Comments go first, because "--" within one is common and strictly an error.
    content = _COMMENT.sub(lambda match: "\n" * match[0].count("\n"), content or read_text(path))
    try:
        parser.Parse(content.lstrip(), True)
    except expat.ExpatError as error:
        line = error.lineno + content[: len(content) - len(content.lstrip())].count("\n")
        cause = expat.ErrorString(error.code)
        raise InputError(f"{path}: line {line}: not valid XML: {cause}") from None


def read_xml(path: Path, content: str | None = None) -> Element:
    builder = TreeBuilder()
    scan_xml(path, builder.start, builder.end, builder.data, content)
    return builder.close()
