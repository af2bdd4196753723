"""Zip archives: those that are workbooks, and those that wrap one file.

Each refusal is a ``ValueError`` that the caller completes with the name of the file.
"""

import io
import re
import zipfile
import zlib
from pathlib import PurePosixPath

SIGNATURE = b"PK\x03\x04"
_MAX_CELLS = 25_000_000  # of a worksheet, the empty ones among them
#: What a file manager adds to an archive without being asked.
_JUNK = re.compile(r"(^|/)(__MACOSX/|\.[^/.]|Thumbs\.db$|desktop\.ini$)|/$", re.IGNORECASE)
_WORKBOOK = re.compile(r"\[Content_Types\]\.xml|xl/workbook\.\w+|content\.xml")


def check_size(size: int, limit: int, state: str = "") -> None:
    """Refuse more than ``limit`` bytes."""
    if size > limit:
        raise ValueError(f"larger than the limit of {limit // 10**6} MB{state}")


def unwrap(data: bytes, limit: int) -> tuple[str, bytes]:
    """The name and the content of the only file in a zip. A workbook comes back with no name."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            paths = {item.filename.replace("\\", "/"): item for item in archive.infolist()}
            files = {path: item for path, item in paths.items() if not _JUNK.search(path)}
            check_size(sum(item.file_size for item in paths.values()), limit, " once unpacked")
            if any(map(_WORKBOOK.fullmatch, files)):
                return "", data
            if len(files) != 1:
                listed = "".join(f", {path!r}" for path in list(files)[:5])
                raise ValueError(
                    f"this zip holds {len(files)} files{listed}; unpack it, and give one table"
                )
            ((path, item),) = files.items()
            # Only these two methods unpack a piece at a time, so that the limit can hold.
            common = item.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
            if item.flag_bits & 1 or not common:
                raise ValueError("this zip has a password or a rare compression; unpack it first")
            with archive.open(item) as file:
                return PurePosixPath(path).name, file.read(item.file_size + 1)
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError) as error:
        raise ValueError(f"not a readable zip or workbook ({error}); get it again") from None


def inspect_workbook(data: bytes) -> bool:
    """Refuse an .xlsx file that is too large, and say whether it formats cells as percentages."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        for part in archive.namelist():
            # One stray cell in a far corner makes calamine allocate the whole rectangle.
            xml = archive.read(part) if "worksheets/" in part else b""
            height = max(map(int, re.findall(rb'row r="(\d+)', xml)), default=0)
            letters = set(re.findall(rb'c r="([A-Z]{2,3})\d', xml))
            width = max((int(column, 36) - 360 for column in letters), default=0)  # about right
            if height * width > _MAX_CELLS:
                raise ValueError(f"a sheet spans over {_MAX_CELLS:,} cells")
        styles = archive.read("xl/styles.xml") if "xl/styles.xml" in archive.namelist() else b""
    return bool(re.search(rb'numFmtId="(9|10)"|formatCode="[^"]*%', styles))
