"""
The parts of a zipped workbook, made safe for calamine.

It reads an error, or a formula that was never calculated, as an empty cell, so these are turned
into text first. It also holds a sheet as a full rectangle, so a far cell is refused first.
"""

import re
import struct
import zipfile
from collections.abc import Iterator
from itertools import pairwise

from xlrd import error_text_from_code

from tsseason.io.cells.sheet import MAX_CELLS, too_large

_UNCALCULATED = b"=formula"
_PICTURES = (".png", ".jpg", ".jpeg", ".emf", ".wmf", ".gif")

_FAR_CELL = re.compile(rb"""\sr=["'](?:[A-Z]{3}|[A-Z]*[0-9]{5})""")
_CELL = re.compile(rb"<(?:\w+:)?c\b([^>]*)(?<!/)>")
_REFERENCE = re.compile(rb"""\sr=["']([A-Z]*)([0-9]+)""")
_ROW = re.compile(rb"<(?:\w+:)?row\b")
_ERROR = re.compile(rb"""(\st=["'])e(["'])""")
_FORMULA = re.compile(rb"<(?:\w+:)?f[\s>/]")
_NO_RESULT = re.compile(
    rb"<((?:\w+:)?)c\b([^>]*)(?<!/)>\s*<\1f\b[^>]*(?:/>|>[^<]*</\1f>)"
    rb"(?:\s*<\1v\s*/>|\s*<\1v></\1v>)*\s*</\1c>"
)
_ODS_TAG = re.compile(rb"<table:(table|table-row|table-cell|covered-table-cell)(\s[^>]*)?>")
_ODS_REPEAT = re.compile(rb"""-repeated=["']([0-9]+)""")
_ODS_RESULT = re.compile(rb"""\s\w+:(?:value-type|string-value|value)=("[^"]*"|'[^']*')""")
_ODS_FORMULA = re.compile(rb"<table:table-cell\s[^>]*(?:table:formula|\"error\")[^>]*>")

# Record types of xlsb: a row, the cells that hold something, those with errors, and text.
_ROW_RECORD, _CELL_RECORDS, _ERROR_RECORDS, _TEXT_RECORD = 0, range(2, 12), (3, 11), 6
_PROPERTIES_RECORD = 153


def screened(archive: zipfile.ZipFile, name: str) -> dict[str, bytes]:
    """Return the parts that may hold cells, with every error as text."""
    parts = {}
    for member in archive.infolist():
        part, extent = member.filename, 0
        if part.lower().endswith(_PICTURES):
            continue
        with archive.open(member) as stream:
            data = stream.read(member.file_size)
        if part == "content.xml":
            data, extent = _ODS_FORMULA.sub(_ods_cell, data), _ods_extent(data)
        elif part.endswith(".bin") and "sheets/" in part and "binaryIndex" not in part:
            data, extent = _xlsb_sheet(data)
        elif b"sheetData" in data:
            data, extent = _xlsx_sheet(data), _xlsx_extent(data)
        if extent > MAX_CELLS:
            raise too_large(name, f"{MAX_CELLS:,} cells, counted up to the farthest one")
        parts[part] = data
    return parts


def counts_from_1904(parts: dict[str, bytes]) -> bool:
    """Tell whether a workbook numbers its days as old Macs did."""
    records = _records(parts.get("xl/workbook.bin", b""))
    if any(kind == _PROPERTIES_RECORD and body[0] & 1 for kind, body, _ in records):
        return True
    return bool(re.search(rb"""date1904=["'](1|true)""", parts.get("xl/workbook.xml", b"")))


def without_styles(parts: dict[str, bytes]) -> dict[str, bytes]:
    """Return the parts of an xlsx workbook in which dates are plain numbers."""
    return {part: data for part, data in parts.items() if part != "xl/styles.xml"}


def _xlsx_sheet(xml: bytes) -> bytes:
    def marked(cell: re.Match[bytes]) -> bytes:
        prefix, attributes = cell.groups()
        # Empty text is a result like any other.
        if re.search(rb"""\st=["']str""", attributes):
            return cell[0]
        attributes = re.sub(rb"""\st=["']\w*["']""", b"", attributes)
        value = b"<%sv>%s</%sv>" % (prefix, _UNCALCULATED, prefix)
        return b'<%sc%s t="str">%s</%sc>' % (prefix, attributes, value, prefix)

    if _FORMULA.search(xml):
        # Of two results, calamine would take the empty one.
        xml = re.sub(rb"</v>(?:<v ?/>|<v></v>)", b"</v>", _NO_RESULT.sub(marked, xml))
    return _ERROR.sub(rb"\1str\2", xml) if b'="e"' in xml or b"='e'" in xml else xml


def _xlsx_extent(xml: bytes) -> int:
    """Return the cells in a sheet's rectangle, or 0 if it is plainly small."""
    if not _FAR_CELL.search(xml) and len(xml) < MAX_CELLS:
        return 0
    height = width = row = 0
    starts = [match.start() for match in _ROW.finditer(xml)]
    for start, stop in pairwise([*starts, len(xml)]):
        # A row or a cell without a reference follows the one before.
        own = _REFERENCE.search(xml, start, xml.find(b">", start))
        row = int(own[2]) if own else row + 1
        cells = _CELL.findall(xml, start, stop)
        if cells:
            letters, line = max(
                _REFERENCE.findall(b"".join(cells)) or [(b"", b"0")],
                key=lambda reference: (len(reference[0]), reference[0]),
            )
            column = sum((char - 64) * 26**i for i, char in enumerate(reversed(letters)))
            height, width = max(height, row, int(line)), max(width, column, len(cells))
    return height * width


def _ods_cell(cell: re.Match[bytes]) -> bytes:
    tag = cell[0]
    if b'"error"' in tag:
        # Without a stored value, the cell is read by the text that it shows.
        typed = b' office:value-type="string"'
    elif b"office:value-type" not in tag and tag.endswith(b"/>"):
        typed = b' office:value-type="string" office:string-value="%s"' % _UNCALCULATED
    else:
        return tag
    return _ODS_RESULT.sub(b"", tag).replace(b"<table:table-cell", b"<table:table-cell" + typed)


def _ods_extent(xml: bytes) -> int:
    """Return the cells in the rectangles of all sheets, as they are all read at once."""
    total = height = width = row = column = 0
    for tag in _ODS_TAG.finditer(xml):
        attributes = tag[2] or b""
        count = int(repeat[1]) if (repeat := _ODS_REPEAT.search(attributes)) else 1
        if tag[1] == b"table":
            total, height, width, row = total + height * width, 0, 0, 0
        elif tag[1] == b"table-row":
            row, column = row + count, 0
        else:
            column += count
            if b"office:" in attributes or b"formula" in attributes:
                height, width = row, max(width, column)
    return total + height * width


def _records(data: bytes) -> Iterator[tuple[int, bytes, bytes]]:
    """Yield the type, the body and all the bytes of each record of an xlsb part."""
    at = 0
    while at < len(data):
        start, numbers = at, []
        for _ in ("type", "size"):
            # Each takes seven bits from as many bytes as have their top bit set, and one more.
            number = shift = 0
            while data[at] & 128:
                number, shift, at = number | (data[at] & 127) << shift, shift + 7, at + 1
            numbers.append(number | data[at] << shift)
            at += 1
        yield numbers[0], data[at : at + numbers[1]], data[start : at + numbers[1]]
        at += numbers[1]


def _xlsb_sheet(data: bytes) -> tuple[bytes, int]:
    records, height, width, row = [], 0, 0, 0
    for kind, body, record in _records(data):
        if kind == _ROW_RECORD:
            row = int.from_bytes(body[:4], "little") + 1
        elif kind in _CELL_RECORDS:
            height, width = max(height, row), max(width, int.from_bytes(body[:4], "little") + 1)
        if kind in _ERROR_RECORDS:
            text = error_text_from_code.get(body[8], "#ERROR!")
            body = body[:8] + struct.pack("<I", len(text)) + text.encode("utf-16-le")
            record = bytes([_TEXT_RECORD, len(body)]) + body
        records.append(record)
    return b"".join(records), height * width
