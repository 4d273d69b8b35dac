import os
import signal
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")
# A shell's background job ignores Ctrl-C, and so would the processes that the tests start.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    """Keep every test, and every process that one starts, out of the user's own cache."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("RIDGEVIZ_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture(scope="session")
def require():
    """Skip a test whose program is not installed. In CI, which installs them all, fail it."""

    def check(found, program):
        if not found:
            (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{program} is not installed")

    return check


@pytest.fixture(scope="session")
def shared_data():
    """The folder of public data files that the project may read but does not ship."""
    folder = os.environ.get("RIDGEVIZ_DATA", "")
    if not folder or not (Path(folder) / "exp_train.txt").is_file():
        pytest.skip("RIDGEVIZ_DATA does not name a folder with the public data files (see docs/development.md)")
    return Path(folder).resolve()
