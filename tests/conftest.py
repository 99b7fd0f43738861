import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=25)
settings.load_profile("seeded")

REAL_DATA = Path(os.environ.get("SEISTWIN_REAL_DATA", Path(__file__).parents[2] / "shared" / "real"))
GMS_DATA = Path(os.environ.get("SEISTWIN_GMS_DATA", REAL_DATA.parent / "gms"))


@pytest.fixture(scope="session")
def real():
    """The folder of real recordings, which the repository may not carry."""
    if not REAL_DATA.is_dir():
        pytest.skip("no real recordings: set SEISTWIN_REAL_DATA to their folder")
    return REAL_DATA


@pytest.fixture(scope="session")
def gms():
    """The folder of GMS's own configuration, replies and test vectors, which the repository may not carry."""
    if not GMS_DATA.is_dir():
        pytest.skip("no GMS reference files: set SEISTWIN_GMS_DATA to their folder")
    return GMS_DATA


@pytest.fixture(scope="session")
def local_run(tmp_path_factory):
    """One paused server for the tests of routes and views that change nothing."""
    from tests.server.local_run import serving

    with serving(tmp_path_factory.mktemp("local_run")) as server:
        yield server
