import pytest
from awkward import awkward_results


@pytest.fixture(scope="session")
def results(tmp_path_factory):
    return awkward_results(tmp_path_factory.mktemp("study"), tmp_path_factory.mktemp("report"))
