import subprocess
from functools import reduce
from operator import getitem

import pytest
import yaml

from latent_entry.pipeline.upgrades import RELEASED, released_values


@pytest.fixture(scope="module")
def defaults(project):
    return yaml.safe_load((project / "config.yaml").read_text())


@pytest.fixture(params=["f8cd2a0", "8e6b3c6"])
def released(project, request):
    try:
        shown = subprocess.run(["git", "show", f"{request.param}:config.yaml"], cwd=project, capture_output=True)
    except FileNotFoundError:
        pytest.skip("needs git")
    if shown.returncode:
        pytest.skip("needs the project's git history")
    return yaml.safe_load(shown.stdout)


def test_a_releases_full_file_keeps_every_earlier_default(defaults, released):
    for layers in ([defaults, released], [released], [defaults, released, {"simulation": {"pairs": "50"}}]):
        values = released_values(layers)
        assert {keys: reduce(getitem, keys, values) for keys in RELEASED} == RELEASED


def test_a_setting_given_in_or_after_a_full_file_counts(defaults, released):
    chosen = {"simulation": {"industry": "two_types"}}
    assert "simulation" not in released_values([defaults, released, chosen])
    assert "simulation" not in released_values([defaults, released | chosen])
    assert "entry" not in released_values([defaults, released, {"entry": {"search": {"compiled": True}}}])
    assert "entry" in released_values([defaults, released, {"entry": {"search": {"effort": 2}}}])


def test_a_short_file_or_todays_full_one_gets_the_defaults(defaults):
    assert released_values([defaults, {"simulation": {"pairs": "700"}, "entry": None, "seed": "1"}]) == {}
    assert released_values([defaults, defaults]) == {}
    assert all(reduce(getitem, keys, defaults) != value for keys, value in RELEASED.items())
