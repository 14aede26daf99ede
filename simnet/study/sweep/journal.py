"""Finished runs, saved one by one under their fingerprints, so that a sweep can resume."""

import json
from contextlib import suppress
from pathlib import Path

from simnet.study.execution.worker import JobResult

JOURNAL = "journal.jsonl"


def read_journal(folder: Path) -> dict[str, JobResult]:
    saved = {}
    with suppress(FileNotFoundError), open(folder / JOURNAL, "rb") as file:
        for line in file:
            # A kill or a full disk may have cut the line short.
            with suppress(ValueError, KeyError, TypeError):
                entry = json.loads(line)
                saved[entry["key"]] = JobResult(**entry["outcome"])
    return saved


def add_to_journal(folder: Path, key: str, outcome: JobResult) -> None:
    line = json.dumps({"key": key, "outcome": outcome._asdict()}).encode() + b"\n"
    with open(folder / JOURNAL, "a+b") as file:
        if file.tell():
            file.seek(-1, 2)
            if file.read(1) != b"\n":
                line = b"\n" + line
        file.write(line)
