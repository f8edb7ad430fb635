"""Picks single elements out of a workbook's XML, so that a large sheet is never parsed whole."""

import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

PREFIX = rb"(?:[\w.-]+:)?"
_TAG_LEAD = re.compile(rb"<(/?)" + PREFIX)


def parse(xml: bytes) -> Element:
    """A tree whose names have no prefixes. A piece of a document lacks the declarations to resolve them."""
    builder, parser = TreeBuilder(), expat.ParserCreate()
    parser.StartElementHandler = lambda tag, attributes: builder.start(
        tag.rpartition(":")[2], _without_prefixes(attributes)
    )
    parser.EndElementHandler = builder.end
    parser.CharacterDataHandler = builder.data
    parser.Parse(xml, True)
    return builder.close()


def _without_prefixes(attributes: dict[str, str]) -> dict[str, str]:
    return {key.rpartition(":")[2]: value for key, value in attributes.items() if not key.startswith("xmlns")}


def elements(xml: bytes, name: bytes) -> Iterator[tuple[bytes, bytes]]:
    """The opening tag and the whole text of each outermost element called `name`."""
    # Leading with the name, not with "<", lets the search skip ahead. No "<" is taken, so no tag is passed over.
    tags = re.compile(rb"""%s(?<=[</:]%s)(?=[\s/>])(?:[^<>"']++|"[^<"]*+"|'[^<']*+')*+>""" % (name, name))
    depth, start, opening = 0, 0, b""
    for tag in tags.finditer(xml):
        bracket = xml.rfind(b"<", 0, tag.start())
        if not (lead := _TAG_LEAD.fullmatch(xml, bracket, tag.start())):
            continue
        if not depth:
            start, opening = bracket, xml[bracket : tag.end()]
        depth += -1 if lead[1] else not tag[0].endswith(b"/>")
        if not depth:
            yield opening, xml[start : tag.end()]
    if depth:
        raise ValueError(f"a {name.decode()} is not closed")
