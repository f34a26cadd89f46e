"""Tell a file's format by its first bytes, unpack it, and list the sheets in it."""

import bz2
import gzip
import io
import lzma
import os
import zipfile
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import Path
from typing import IO, Any

from tsseason.exceptions import DataError
from tsseason.io.cells.sheet import MAX_BYTES, Sheet, check_unpacked, reading, too_large
from tsseason.io.formats import stata_parquet, workbook
from tsseason.io.formats.delimited import read_delimited

_STREAMS: dict[bytes, Callable[..., Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_PARTS_OF_WORKBOOKS = {"xl/workbook.xml", "xl/workbook.bin", "[Content_Types].xml", "content.xml"}


@dataclass(frozen=True, eq=False)
class SheetSource:
    """A sheet of a workbook, a file of an archive, or a whole file, read when it is asked for."""

    title: str
    load: Callable[[str | None, str | None], Sheet]  # takes the encoding and the separator
    visible: bool = True


def open_sources(path: Path) -> list[SheetSource]:
    """Return the sources of a file. A file that can have but one gives it no title."""
    with path.expanduser().open("rb") as file:
        # A pipe does not know its size, so the read is bounded too.
        large = os.fstat(file.fileno()).st_size > MAX_BYTES
        data = b"" if large else file.read(MAX_BYTES + 1)
    if large or len(data) > MAX_BYTES:
        raise too_large(path.name, f"{MAX_BYTES // 10**6} MB")
    return [
        replace(source, load=cache(source.load))
        for source in _sources(data, path.name, packed=False)
    ]


def _sources(data: bytes, name: str, packed: bool) -> list[SheetSource]:
    """Tell the format of some bytes, unpack them if need be, and list their sheets."""
    opener = next((own for start, own in _STREAMS.items() if data.startswith(start)), None)
    if data.startswith(b"BZh") and data[4:10] != b"1AY&SY":
        opener = None
    members = None
    if data.startswith(b"PK\x03\x04"):
        with reading(name):
            archive = zipfile.ZipFile(io.BytesIO(data))
        # zipfile never reads more than these sizes, whatever a member holds.
        check_unpacked(name, sum(member.file_size for member in archive.infolist()))
        if _PARTS_OF_WORKBOOKS & set(archive.namelist()):
            return _sheets(workbook.zipped_sheets(archive, name))
        members = archive.infolist()
    if packed and (opener or members):
        raise DataError(f"{name} is packed twice. Unpack it first.")
    if opener:
        return _sources(_expanded(lambda: opener(io.BytesIO(data)), name), name, packed=True)
    if members is not None:
        return _members(archive, name)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        return _sheets(workbook.old_sheets(data, name))
    if reader := stata_parquet.reader_for(data):
        return [SheetSource("", lambda *_: reader(data, name))]
    return [SheetSource("", partial(read_delimited, data, name))]


def _sheets(sheets: list[workbook.Tab]) -> list[SheetSource]:
    def source(tab: workbook.Tab) -> SheetSource:
        return SheetSource(tab.title, lambda *_: replace(tab.load(), title=tab.title), tab.visible)

    return [source(tab) for tab in sheets]


def _expanded(open_stream: Callable[[], IO[bytes]], name: str) -> bytes:
    with reading(name):
        # The first pass keeps nothing, so a file past the limit costs no memory.
        with open_stream() as stream:
            while stream.read(1 << 20):
                check_unpacked(name, stream.tell())
        with open_stream() as stream:
            return stream.read()


def _members(archive: zipfile.ZipFile, name: str) -> list[SheetSource]:
    """Return a source for each file of an archive, or for each sheet of its workbooks."""
    sources, unpacked = [], 0
    for member in archive.infolist():
        title = member.filename
        if member.is_dir() or any(p.startswith((".", "__MACOSX")) for p in title.split("/")):
            continue
        with reading(name), archive.open(member) as stream:
            data = stream.read(member.file_size)
        if data.startswith(b"PK\x03\x04"):
            with reading(name):
                unpacked += sum(own.file_size for own in zipfile.ZipFile(io.BytesIO(data)).filelist)
            check_unpacked(name, unpacked)
        for source in _sources(data, f"{title} in {name}", packed=True):
            sources.append(_titled(source, f"{title}/{source.title}" if source.title else title))
    return sources


def _titled(source: SheetSource, title: str) -> SheetSource:
    return SheetSource(
        title, lambda *options: replace(source.load(*options), title=title), source.visible
    )
