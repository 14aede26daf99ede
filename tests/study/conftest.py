import sys

import pytest
from study.studies import Study, call, with_hash_seed


@pytest.fixture
def study(tmp_path):
    yield Study(tmp_path)
    sys.modules.pop("helper", None)


@pytest.fixture(scope="session")
def reference(tmp_path_factory):
    """The study, run to its end by one process, in a folder of its own."""
    study = Study(tmp_path_factory.mktemp("reference"))
    study.done = call(study.command("--jobs", "1"), env=with_hash_seed(1))
    assert study.done.returncode == 0, study.done.stderr
    return study
