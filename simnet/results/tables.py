"""Collects the rows that a run produces. All go to disk, and a limited number stay in memory."""

from pathlib import Path

from simnet.formats.writing import CsvWriter
from simnet.plain import Row


class Table:
    """Above `limit` rows, only every second row stays in memory, then every fourth, and so on."""

    def __init__(self, path: Path | None, limit: int, columns: tuple[str, ...] = ()) -> None:
        self.path, self.limit = path, limit
        self.rows: list[Row] = []
        self.count, self.stride = 0, 1
        self._writer = CsvWriter(path, columns) if path and columns else None

    def add(self, row: Row) -> None:
        if self.path:
            self._writer = self._writer or CsvWriter(self.path, row)
            self._writer.write(row)
        if self.count % self.stride == 0:
            self.rows.append(row)
        self.count += 1
        if len(self.rows) > self.limit:
            self.rows, self.stride = self.rows[::2], self.stride * 2

    def close(self) -> None:
        if self._writer:
            self._writer.close()
