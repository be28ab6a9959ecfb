"""XML, read a record at a time. A document type is refused, so no entity is ever expanded."""

import zlib
from collections.abc import Collection, Iterator
from typing import IO
from xml.etree.ElementTree import Element, SubElement
from xml.parsers import expat

from spmcm.errors import CaseError, Problem
from spmcm.files.archive import damaged_file_error, require_unpacked_size
from spmcm.i18n import _

_BYTES_AT_ONCE = 1 << 16


def xml_records(
    stream: IO[bytes], tags: Collection[str], name: str, groups: Collection[str] = ()
) -> Iterator[Element]:
    """Each outermost element with one of these tags, whole, and with no namespaces.

    An element among `groups` may hold any number of records. It comes empty when it opens, and
    as an element "/tag" when it closes.
    """
    ready: list[Element] = []
    unclosed: list[Element] = []
    text: list[str] = []

    def place_text() -> None:
        if unclosed and len(unclosed[-1]):
            unclosed[-1][-1].tail = "".join(text)
        elif unclosed:
            unclosed[-1].text = "".join(text)
        text.clear()

    def start(tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        place_text()
        if unclosed:
            unclosed.append(SubElement(unclosed[-1], tag, attributes))
        elif tag in tags:
            unclosed.append(Element(tag, attributes))
        elif tag in groups:
            ready.append(Element(tag, attributes))

    def end(tag: str) -> None:
        place_text()
        if unclosed:
            element = unclosed.pop()
            if not unclosed:
                ready.append(element)
        elif (tag := tag.rpartition(":")[2]) in groups:
            ready.append(Element(f"/{tag}"))

    def refuse_doctype(*about: object) -> None:
        cause = _("This XML file has a DOCTYPE, which could make it read other files.")
        raise CaseError(Problem(cause, _("Remove that declaration, or export it again."), name))

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = text.append
    parser.StartDoctypeDeclHandler = refuse_doctype
    size = 0
    try:
        while chunk := stream.read(_BYTES_AT_ONCE):
            # A line that an editor left above the declaration would be an error.
            parser.Parse(chunk if size else chunk.lstrip())
            require_unpacked_size(size := size + len(chunk), name)
            yield from ready
            ready.clear()
        parser.Parse(b"", True)
        yield from ready
    except CaseError:
        raise
    except (expat.ExpatError, OSError, EOFError, LookupError, ValueError, zlib.error) as error:
        raise damaged_file_error(name, getattr(error, "lineno", None)) from None
