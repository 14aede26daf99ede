"""docs/test-data.md lists the public files that the tests use, and no others.

The `data` fixture offers only the listed files, so a test that needs another one fails.
"""

import hashlib
from pathlib import Path

from manual import data_files


def test_each_listed_file_is_used():
    tests = "".join(path.read_text("utf-8") for path in Path(__file__).parent.rglob("*.py"))
    assert data_files()
    assert [name for name in data_files() if Path(name).name not in tests] == []


def test_each_listed_file_is_present_and_unchanged(data):
    assert [name for name in data_files() if not (data / name).is_file()] == []
    found = {name: hashlib.sha256((data / name).read_bytes()).hexdigest() for name in data_files()}
    assert {name: digest[:12] for name, digest in found.items()} == data_files()
