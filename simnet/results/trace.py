"""Reads trace.jsonl. A trace can be far larger than its result, so it is read only on request."""

import json
import zlib
from pathlib import Path
from typing import NamedTuple

from simnet.errors import InputError
from simnet.plain import Row

TRACE = "trace.jsonl"


class TraceFile(NamedTuple):
    """The part of a trace that belongs to one result. A paused run appends to the file later."""

    places: tuple[Path, ...]  # the possible paths, because the file moves when its run is saved
    size: int
    checksum: int | None = None  # None if this is a whole file that was found in a folder

    def rows(self) -> list[Row]:
        path = next((path for path in self.places if path.exists()), None)
        content = path.read_bytes() if path else b""
        if self.checksum is not None:
            content = content[: self.size]
        if len(content) != self.size or self.checksum not in (None, zlib.crc32(content)):
            cause = "this result's trace has since been removed or replaced"
            raise InputError(cause, "Run it again.", file=self.places[-1])
        try:
            return [json.loads(line) for line in content.splitlines()]
        except ValueError as error:
            cause = f"this trace is damaged ({error})"
            raise InputError(cause, "Run it again.", file=path) from None


def find_trace(folder: Path) -> TraceFile | None:
    path = folder.absolute() / TRACE
    return TraceFile((path,), path.stat().st_size) if path.exists() else None
