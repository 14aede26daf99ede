"""Every message and event of a run, as JSON Lines."""

import json
from pathlib import Path
from typing import Any

from simnet.engine.scheduler import Scheduler
from simnet.observe.plain import plain


class TraceWriter:
    def __init__(self, path: Path, scheduler: Scheduler) -> None:
        self._file = path.open("w", encoding="utf-8", newline="\n")
        self._scheduler = scheduler

    def __call__(self, record: dict[str, Any]) -> None:
        self._file.write(json.dumps({"time": self._scheduler.now, **plain(record)}) + "\n")

    def close(self) -> None:
        self._file.close()
