import numpy as np
import pytest
import yaml

from latent_entry.simulation.airline.industry import simulate_industry
from latent_entry.simulation.airline.parameters import PRESETS


def test_the_settings_offer_every_preset(project):
    schema = yaml.safe_load((project / "workflow/schemas/config.schema.yaml").read_text())
    assert schema["properties"]["simulation"]["properties"]["industry"]["enum"] == list(PRESETS)


@pytest.mark.parametrize(("preset", "types", "pairs"), [("two_types", 2, 500), ("three_types", 3, 700)])
def test_a_preset_has_its_own_size_and_serves_any_groups(preset, types, pairs):
    industry = simulate_industry(["WN", "X", "Y", "Others"], [(2012, 1)], 100, None, 0, preset)
    assert len(industry.geography.distances) == pairs
    assert len(np.unique(industry.outcome.types)) == types
    assert industry.game.parameters.airlines[0] == PRESETS[preset].profiles["WN"]
