import pytest

from played_services import played_services


@pytest.fixture
def server(tmp_path):
    with played_services(tmp_path / "cache") as playing:
        yield playing
