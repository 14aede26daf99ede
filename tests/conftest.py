import os
import shutil
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from manual import data_files

settings.register_profile(
    "quick", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def data(tmp_path_factory):
    """A folder with the public data sets that docs/test-data.md lists, and no others."""
    folder = os.environ.get("SIMNET_DATA")
    if not folder:
        pytest.skip("set SIMNET_DATA to the folder of public data sets (see docs/test-data.md)")
    listed = tmp_path_factory.mktemp("data")
    for name in data_files():
        if Path(folder, name).is_file():
            (listed / name).parent.mkdir(exist_ok=True)
            shutil.copyfile(Path(folder, name), listed / name)
    return listed


def pytest_sessionfinish(session):
    """In CI a skipped test is a failure: it means that something was not installed."""
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    if os.environ.get("SIMNET_NO_SKIPS") and reporter and reporter.stats.get("skipped"):
        session.exitstatus = pytest.ExitCode.TESTS_FAILED
