import pytest

from tests.inversion.cli.running import write_log


@pytest.fixture
def beside_a_log(tmp_path, monkeypatch):
    """Work in an empty folder that holds log.csv."""
    monkeypatch.chdir(tmp_path)
    write_log("log.csv")
