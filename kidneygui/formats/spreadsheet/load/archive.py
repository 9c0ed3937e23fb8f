"""The XML that workbooks are made of, zipped in .xlsx and .ods files."""

from collections.abc import Iterator
from io import BytesIO
from typing import NamedTuple
from xml.etree.ElementTree import Element, iterparse
from zipfile import ZipFile

from kidneygui.formats.content import UnreadableFileError

MAX_UNPACKED_BYTES = 1_000_000_000
_PROLOGUE_BYTES = 65_536
_MOST_ELEMENTS_HELD = 3_000_000


class CellStyle(NamedTuple):
    number_format: str = "General"
    struck: bool = False


def open_archive(content: bytes) -> ZipFile:
    # zipfile never unpacks more than a member declares, so the declared sizes can be trusted.
    archive = ZipFile(BytesIO(content))
    if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
        raise UnreadableFileError("The workbook is larger than 1 GB when unpacked, which is the limit.")
    return archive


def local_name(tag: str) -> str:
    return tag.rpartition("}")[2]


def stream_elements(archive: ZipFile, part: str, names: set[str]) -> Iterator[Element]:
    """The elements with these names, as each ends. They are detached from the document, which so stays small."""
    member = next(name for name in [*archive.namelist(), part] if name.lower() == part.lower())
    with archive.open(member) as stream:
        if b"<!ENTITY" in stream.read(_PROLOGUE_BYTES):
            raise ValueError("No spreadsheet program declares XML entities.")
        stream.seek(0)
        yield from detach_elements(iterparse(stream), names)


def detach_elements(ends: Iterator[tuple[str, Element]], names: set[str]) -> Iterator[Element]:
    wanted: dict[str, bool] = {}
    handed_over = pending = 0
    for _, element in ends:
        is_wanted = wanted.get(element.tag)
        if is_wanted is None:
            is_wanted = wanted[element.tag] = local_name(element.tag) in names
        pending += 1
        if handed_over + pending > _MOST_ELEMENTS_HELD:
            raise UnreadableFileError("A part of the workbook is past the limit of what a sheet can hold.")
        if is_wanted:
            handed_over, pending = handed_over + 1, 0
            detached = Element(element.tag, element.attrib)
            detached.extend(element)
            element.clear()
            yield detached
