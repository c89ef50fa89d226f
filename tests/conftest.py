import os
from pathlib import Path

import pytest
from toy import Toy

from mse.cli.main import main

collect_ignore = ["store/released"]  # users' files, kept as they were


@pytest.fixture(scope="session", autouse=True)
def _own_cache(tmp_path_factory):
    """Tests share one cache of fits, which is not the user's."""
    base = tmp_path_factory.getbasetemp()
    os.environ["MSE_CACHE"] = str((base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "cache")


@pytest.fixture
def toy(tmp_path):
    return Toy(tmp_path)


@pytest.fixture
def cli(capsys):
    """Runs the command in this process. Returns its exit status, output and errors."""

    def call(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return stop.value.code, *capsys.readouterr()

    return call


@pytest.fixture(scope="session")
def outside():
    """Other people's files, which the project does not hold."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "outside"
    if not folder.is_dir():
        pytest.skip("the outside files are not here")
    return folder
