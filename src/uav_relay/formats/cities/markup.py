"""XML without entities or deep nesting, and as lenient as Gazebo's own parser.

ElementTree's parser refuses the prefixes that worlds leave undeclared, and expands entities.
"""

import re
from collections.abc import Callable, Mapping
from pathlib import Path
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from uav_relay.core.errors import InputError
from uav_relay.core.files import read_text

MAX_XML_DEPTH = 100
_COMMENT = re.compile(r"<!--.*?(?:-->|\Z)", re.DOTALL)


def read_xml(
    path: Path,
    text: str | None = None,
    takers: Mapping[str, Callable[[Element], None]] | None = None,
) -> Element:
    """The root. `text` is the file's, if that has been read.

    With `takers`, tags lose their prefixes, and each element with one of these tags is handed
    over and dropped as soon as it ends, so that a large file never becomes one tree.
    """
    builder, parents = TreeBuilder(), list[Element]()

    def enter(tag: str, attributes: dict[str, str]) -> None:
        parents.append(builder.start(tag.rpartition(":")[2] if takers else tag, attributes))
        if len(parents) > MAX_XML_DEPTH:
            raise InputError(f"{path}: nested over the limit of {MAX_XML_DEPTH} levels")

    def leave(_: str) -> None:
        element = builder.end(parents.pop().tag)
        if takers and parents and element.tag in takers:
            takers[element.tag](element)
            del parents[-1][-1]

    def refuse(*_: object) -> None:
        raise InputError(f"{path}: it declares XML entities, which are refused")

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = enter, leave
    parser.CharacterDataHandler, parser.EntityDeclHandler = builder.data, refuse
    # Comments go first, because "--" within one is common and strictly an error.
    text = _COMMENT.sub(lambda match: "\n" * match[0].count("\n"), text or read_text(path))
    try:
        parser.Parse(text.lstrip(), True)
    except expat.ExpatError as error:
        line = error.lineno + text[: len(text) - len(text.lstrip())].count("\n")
        cause = expat.ErrorString(error.code)
        raise InputError(f"{path}: line {line}: not valid XML: {cause}") from None
    return builder.close()
