"""Every file in a folder or a zip, zips within it too. Nothing is unpacked onto the disk."""

import io
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import IO

MAX_BYTES = 50_000_000  # one file
#: Files and unpacked bytes: of the whole download, and of one student's own zip.
WHOLE, OWN = (10_000, 4_000_000_000), (500, 200_000_000)

#: A file's name, its bytes or the reason why there are none, and its date if the download has one.
Entry = tuple[str, bytes | str, str]


def entries(path: Path) -> Iterator[Entry]:
    """The files of the teacher's download. A folder gives no dates, since copying changes them."""
    if path.is_dir():
        for file in sorted(path.rglob("*")):
            name = file.relative_to(path).as_posix().encode(errors="replace").decode()
            if not file.is_dir() and not _hidden(name):
                yield from _opened(name, read_file(file), "", depth=1)
    elif not path.exists():
        raise ValueError(f"there is no {path}")
    else:
        try:
            yield from _members(path, "", WHOLE, depth=1)
        except zipfile.BadZipFile as error:
            raise ValueError(f"{path} is neither a folder nor a usable zip: {error}") from None


def _hidden(name: str) -> bool:
    return any(part.startswith((".", "__MACOSX")) and part.strip(".") for part in name.split("/"))


def read_file(file: Path) -> bytes | str:
    """Its bytes, or the reason why there are none."""
    if file.is_symlink() or not file.is_file():
        return "it is not an ordinary file"
    try:
        with file.open("rb") as stream:
            return _read(stream)
    except OSError as error:
        return f"it cannot be read: {error.strerror}"


def _read(stream: IO[bytes]) -> bytes | str:
    data = stream.read(MAX_BYTES + 1)
    return data if len(data) <= MAX_BYTES else f"it is larger than {MAX_BYTES // 10**6} MB"


def _members(
    source: Path | IO[bytes], prefix: str, limits: tuple[int, int], depth: int
) -> Iterator[Entry]:
    with zipfile.ZipFile(source) as archive:
        members = [item for item in archive.infolist() if not item.is_dir()]
        if len(members) > limits[0] or sum(item.file_size for item in members) > limits[1]:
            limit = f"{limits[0]:,} files or {limits[1] // 10**6:,} MB"
            raise zipfile.BadZipFile(f"it holds more than {limit}")
        for item in sorted(members, key=lambda item: item.filename):
            name = item.filename.replace("\\", "/")
            with suppress(UnicodeError):  # macOS writes names in UTF-8 without saying so
                name = name.encode("cp437").decode()
            if _hidden(name):
                continue
            try:
                with archive.open(item) as stream:
                    data = _read(stream)
            except Exception:  # a password, or damage, which each compression reports its own way
                data = "it is damaged or locked by a password"
            yield from _opened(prefix + name, data, _date(item), depth)


def _date(item: zipfile.ZipInfo) -> str:
    """A zip's calendar starts in 1980, and programs write that year when they have no date."""
    known = item.date_time[0] > 1980
    return "{}-{:02}-{:02}T{:02}:{:02}:{:02}".format(*item.date_time) if known else ""


def _opened(name: str, data: bytes | str, date: str, depth: int) -> Iterator[Entry]:
    if not (isinstance(data, bytes) and name.lower().endswith(".zip")):
        yield name, data, date
    elif depth > 1:
        yield name, "it is a zip within a student's zip, which is not opened", date
    else:
        try:
            inside = list(_members(io.BytesIO(data), f"{name}/", OWN, depth + 1))
        except (zipfile.BadZipFile, ValueError, NotImplementedError, OSError) as error:
            inside = [(name, f"it is not a usable zip: {error}", "")]
        # The dates within her own zip come from her own clock.
        for inner, content, _ in inside or [(name, "it is empty", "")]:
            yield inner, content, date
