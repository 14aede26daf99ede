"""Packs a run's timeline into a short string, which is sent to the sweep and saved in its
journal."""

import base64
import json
import zlib
from collections.abc import Sequence

import numpy as np

from simnet.plain import Row
from simnet.report.subjects import Columns


def pack(rows: Sequence[Row]) -> str:
    names = list(rows[0])
    # Columns compress better than rows, because most measures stay constant for long periods.
    values = np.array([[row.get(name) for row in rows] for name in names], "<f8")
    content = json.dumps(names).encode() + b"\n" + values.tobytes()
    return base64.b64encode(zlib.compress(content)).decode()


def unpack(text: str) -> Columns:
    header, _, content = zlib.decompress(base64.b64decode(text)).partition(b"\n")
    names = json.loads(header)
    return dict(zip(names, np.frombuffer(content, "<f8").reshape(len(names), -1), strict=True))
