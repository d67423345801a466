import pytest

from toy_workflow import Toy


@pytest.fixture
def toy(tmp_path):
    return Toy(tmp_path).write()
