"""Streaming XML that expands no entity and fetches nothing."""

import codecs
import re
from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from typing import Any
from xml.parsers import expat

from planar_rst.readers import limits
from planar_rst.readers.source import chunks, fault, quoted
from planar_rst.readers.text import LineError, marked_encoding

_DECLARED_ENCODING = re.compile(rb"""\s*<\?xml[^>]{0,100}?encoding\s*=\s*["']([\w.-]+)["']""")


def new_parser() -> Any:
    """Return an expat parser for `parse`. Its handlers may raise LineError."""
    parser = expat.ParserCreate("utf-8")
    parser.buffer_text = True
    parser.StartDoctypeDeclHandler = _refuse_definitions
    parser.SkippedEntityHandler = _refuse_entity
    return parser


def _refuse_definitions(name: str, system: str | None, public: str | None, has_definitions: int) -> None:
    if has_definitions:
        raise LineError("XML entity and DTD definitions are refused, because they can expand without bound.")


def _refuse_entity(name: str, is_parameter: int) -> None:
    raise LineError(f"the XML entity {quoted(name)} is not defined.")


def parse(path: Path, parser: Any) -> None:
    """Feed a file to the parser, and turn whatever is wrong with it into an InputError."""
    fed = skipped_lines = 0
    try:
        for chunk in _utf8_chunks(path):
            if not fed:  # XML forbids the blank lines that editors leave before the declaration.
                skipped_lines += chunk[: len(chunk) - len(chunk.lstrip())].count(b"\n")
                chunk = chunk.lstrip()
            parser.Parse(chunk, False)
            fed += len(chunk)
            # Expat scans an unfinished tag anew for each chunk, which would take quadratic time.
            if (fed - max(parser.CurrentByteIndex, 0)) % 2**32 > limits.MAX_TOKEN_BYTES:
                raise LineError(f"an XML tag is longer than the limit of {limits.MAX_TOKEN_BYTES >> 20} MiB.")
        parser.Parse(b"", True)
    except LineError as error:
        raise fault(path, str(error), parser.CurrentLineNumber + skipped_lines) from None
    except expat.ExpatError as error:
        message = f"the XML is damaged or cut short ({expat.ErrorString(error.code)})."
        raise fault(path, message, error.lineno + skipped_lines) from None


def _utf8_chunks(path: Path) -> Iterator[bytes]:
    """Yield the content as UTF-8. A byte-order mark outranks the declaration, which editors do not update."""
    pieces = chunks(path)
    first = next(pieces, b"")
    declared = _DECLARED_ENCODING.match(first)
    encoding = marked_encoding(first) or (declared[1].decode() if declared else "utf-8")
    # A declaration that reads as ASCII cannot itself be in UTF-16.
    if encoding.lower() == "utf-8" or (declared and encoding.lower().startswith("utf-16")):
        yield from chain([first], pieces)
        return
    try:
        b"<".decode(encoding, "replace")  # Refuses the codecs that are not text encodings, such as zlib.
        decoder = codecs.getincrementaldecoder(encoding)()
        for chunk in chain([first], pieces):
            yield decoder.decode(chunk).encode()
    except (LookupError, UnicodeError) as error:
        raise fault(path, f"the text cannot be read in its declared encoding {quoted(encoding)}.") from error
