import pytest

from tests.app.serving import Server


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("app") / "project") as server:
        yield server


@pytest.fixture
def server(running):
    """One server does for a module, since all that it knows of a project is in the folder."""
    running.empty()
    return running
