"""From a path to clean text: unpacking, decoding and line ends, the same for every reader."""

import bz2
import codecs
import gc
import gzip
import io
import lzma
import os
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import IO

from simnet.errors import InputError, suggest
from simnet.formats import limits

FilePath = str | os.PathLike[str]

# UTF-32 comes first, because its little-endian byte-order mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_DECLARED = re.compile(rb"\s*<\?xml[^>]*?encoding\s*=\s*[\"']([\w.-]+)")
_GRAPH_SUFFIXES = (".gml", ".graphml", ".gexf", ".net", ".paj", ".mtx", ".edges")
_NOT_DATA = re.compile(r"(^|/)(__MACOSX/|\.[^/]*$|(readme|licen[cs]e)[^/]*$)", re.IGNORECASE)
_SPREADSHEET = (
    "this is an office document, or a spreadsheet of a kind that simnet does not read",
    "Save the sheet as .xlsx or as CSV, without a password.",
)
ENCODING_FIX = (
    "Save the file as UTF-8, or name its code page with the option encoding, "
    "such as cp1252 (Western European), cp1250, cp1251 or shift_jis."
)


@contextmanager
def reading(path: FilePath | None) -> Iterator[None]:
    """Add `path` to any InputError raised inside, so that parsers need to give only the line."""
    # Readers make millions of small lists but no cycles. Garbage collection would double the time.
    collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    except InputError as error:
        error.file = error.file or path
        raise
    finally:
        if collecting:
            gc.enable()


def read_text(
    path: FilePath,
    encoding: str | None = None,
    *,
    limit: int | None = None,
    encoding_fix: str = ENCODING_FIX,
) -> str:
    """The text of a file, which is not blank, has no byte-order mark and ends lines with LF."""
    with reading(path):
        data = read_unpacked(path, limit)
        if data.startswith(b"PK\x03\x04"):
            raise InputError("this is a spreadsheet, not text", "Name a text file.")
        return as_text(data, encoding, encoding_fix)


def read_unpacked(path: FilePath, limit: int | None = None) -> bytes:
    """The bytes of a file, after decompression. A workbook is not unpacked."""
    limit = limit or limits.MAX_FILE_BYTES
    return _unpack(_read_bytes(path, limit), limit)


def as_text(data: bytes, encoding: str | None, encoding_fix: str = ENCODING_FIX) -> str:
    text = _decode(data, encoding, encoding_fix)
    # Files joined with `cat` have byte-order marks in the middle. DOS ended a file with Ctrl-Z.
    text = _unix_lines(text.replace("\ufeff", "").removesuffix("\x1a"))
    if "\0" in text:
        raise InputError("this is a binary file, not text", "Export the data as text, such as CSV.")
    if not text or text.isspace():
        raise InputError("the file is empty", "Check that it was saved or copied completely.")
    if text.startswith("version https://git-lfs"):
        raise InputError("this is a Git LFS pointer, not the data", "Run `git lfs pull`.")
    return text


def shown(value: object) -> str:
    """A value from a file, quoted and short enough for a message."""
    text = str(value)
    return repr(text if len(text) <= 60 else text[:57] + "...")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def _unix_lines(text: str) -> str:
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def _read_bytes(path: FilePath, limit: int) -> bytes:
    try:
        if os.path.isdir(path):
            raise InputError("this is a folder, not a file", "Name a file inside it.")
        with open(path, "rb") as stream:
            size = os.fstat(stream.fileno()).st_size
            if size > limit:
                raise too_large(limit)
            # A pipe has no size, and may have no end.
            return stream.read() if size else _read_up_to(stream, limit)
    except FileNotFoundError:
        raise InputError("there is no such file", _similar_file(Path(path))) from None
    except InputError:
        raise
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(
            f"the file cannot be read ({cause})", "Check the path and its permissions."
        ) from None


def _similar_file(path: Path) -> str:
    try:
        hint = suggest(path.name, sorted(os.listdir(path.parent)))
    except OSError:
        hint = ""
    return hint if hint.startswith("Did") else "Check the path."


def too_large(limit: int) -> InputError:
    return InputError(
        f"the content is larger than the limit of {limit / 2**20:,.0f} MB",
        "If the file is compressed and you trust it, unpack it first. Otherwise, use a part of it.",
    )


def _read_up_to(stream: IO[bytes] | io.BufferedIOBase, limit: int) -> bytes:
    chunks, size = [], 0
    while chunk := stream.read(2**22):
        chunks.append(chunk)
        size += len(chunk)
        if size > limit:
            raise too_large(limit)
    return b"".join(chunks)


def _unpack(data: bytes, limit: int) -> bytes:
    """Decompress the data, if its first bytes show that it is compressed.

    The suffix is not reliable, because browsers unpack files and keep their suffix.
    """
    limit = min(limit, limits.unpacked_limit(len(data)))
    try:
        for _ in range(3):  # a server may pack a file that is packed already
            if data.startswith(b"\x1f\x8b"):
                data = _read_up_to(gzip.GzipFile(fileobj=io.BytesIO(data)), limit)
            elif re.match(rb"BZh[1-9](1AY&SY|\x17rE8P)", data):
                data = _read_up_to(bz2.BZ2File(io.BytesIO(data)), limit)
            elif data.startswith(b"\xfd7zXZ\0"):
                with lzma.LZMAFile(io.BytesIO(data)) as stream:
                    data = _read_up_to(stream, limit)
            elif data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
                archive = zipfile.ZipFile(io.BytesIO(data))
                if "xl/workbook.xml" in archive.namelist():
                    return data
                data = _read_up_to(archive.open(_data_member(archive.namelist())), limit)
    except InputError:
        raise
    except (
        OSError,
        EOFError,
        ValueError,
        OverflowError,
        RuntimeError,  # a password, or an unknown method
        zlib.error,
        lzma.LZMAError,
        zipfile.BadZipFile,
    ) as error:
        raise InputError(
            f"the file cannot be unpacked ({error})", "Copy it again, or unpack it yourself."
        ) from None
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(*_SPREADSHEET)
    if data[257:263] in (b"ustar\0", b"ustar ") and b"\0" in data[:257]:
        raise InputError("this is a tar archive", "Unpack it, and name the file that you want.")
    return data


def _data_member(names: list[str]) -> str:
    if "[Content_Types].xml" in names or "mimetype" in names:
        raise InputError(*_SPREADSHEET)
    names = [name for name in names if not name.endswith("/") and not _NOT_DATA.search(name)]
    graphs = [name for name in names if name.lower().endswith(_GRAPH_SUFFIXES)]
    if len(graphs) == 1:
        # An archive may hold a graph and its description, such as karate.gml and karate.txt.
        names = [
            name for name in names if name != str(PurePosixPath(graphs[0]).with_suffix(".txt"))
        ]
    if len(names) != 1:
        raise InputError(
            f"the archive holds {len(names)} data files ({', '.join(names[:5]) or 'none'})",
            "Unpack it, and name the file that you want.",
        )
    return names[0]


def _marked_encoding(data: bytes) -> str | None:
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    return None


def _evident_encoding(data: bytes) -> str:
    # UTF-16 can be recognized without a byte-order mark, because every digit, separator and line
    # end has a zero byte.
    head = data[:2000]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > max(len(head) // 10, 4 * min(even, odd)):
        return "utf-16-le" if odd > even else "utf-16-be"
    declared = _DECLARED.match(head)
    name = declared[1].decode().lower() if declared else "utf-8"
    # A declaration that could be read as ASCII is not in UTF-16, whatever it says.
    return "utf-8" if name.startswith("utf") else name


def _decode(data: bytes, encoding: str | None, fix: str) -> str:
    name = _marked_encoding(data) or encoding or _evident_encoding(data)
    try:
        return data.decode(name)
    except UnicodeDecodeError as error:
        if name == "utf-8" and b"\0" in data:
            return "\0"  # the file is binary, so another code page would not help
        before = _unix_lines(data[: error.start].decode("latin-1"))
        raise InputError(
            f"the text is not valid {name.upper()} (byte 0x{data[error.start]:02X})",
            fix,
            line=before.count("\n") + 1,
        ) from None
    except (LookupError, ValueError):
        raise InputError(f"{shown(name)} is not a known text encoding", fix) from None
