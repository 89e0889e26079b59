import os
import zlib

import numpy as np
import pytest


@pytest.fixture
def rng(request):
    """Random numbers seeded by the test's name, so that each case differs and every run is the same."""
    return np.random.default_rng(zlib.crc32(request.node.name.encode()))


def pytest_sessionfinish(session):
    """In CI a skipped test is a failed one: missing data must not pass for a green run."""
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    if os.environ.get("CI") and reporter.stats.get("skipped"):
        reporter.write_line("\nTests were skipped, which CI does not allow.", red=True)
        session.exitstatus = pytest.ExitCode.TESTS_FAILED
