import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "quick", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def data():
    """The folder of public data sets, which may not be copied into this repository."""
    folder = os.environ.get("SIMNET_DATA")
    if not folder:
        pytest.skip("set SIMNET_DATA to the folder of public data sets (see docs/contributing.md)")
    return Path(folder).resolve()


def pytest_sessionfinish(session):
    """In CI a skipped test is a failure: it means that something was not installed."""
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    if os.environ.get("SIMNET_NO_SKIPS") and reporter and reporter.stats.get("skipped"):
        session.exitstatus = pytest.ExitCode.TESTS_FAILED
