import pytest
import yaml

from latent_entry.errors import InputError
from latent_entry.industries.catalogue import for_industry
from latent_entry.pipeline import settings


def resolve(project, merger):
    config = settings.merge(yaml.safe_load((project / "config.yaml").read_text()), {"merger": yaml.safe_load(merger)})
    return for_industry(settings.resolve(config, project / "workflow/schemas/config.schema.yaml"))["merger"]


@pytest.mark.parametrize(
    ("merger", "message"),
    [
        ("airlines: [AA, FL]", "FL is not among airlines.groups, which are AA, DL"),
        ("airlines: [AA]", "two airlines or more"),
        ("airlines: AA", "a list of names"),
        ("{airlines: [AA, US], remove: [US]}", "US is named twice"),
        ("marginal_costs: {Others: -0.1}", "Others is not among"),
        ("fixed_costs: {AA: -10}", "such as -0.1"),
        ("{airlines: [AA, US], after: {first_quarter: 2014Q1}}", "and a last_quarter"),
        ("{airlines: [AA, US], after: {first_quarter: 2013Q4, last_quarter: 2014Q4}}", "after sample.last_quarter"),
        ("{airlines: [AA, US], after: {first_quarter: 2014Q1, last_quarter: 2014Q4}}", "source: routes"),
    ],
)
def test_a_bad_scenario_is_named(project, merger, message):
    with pytest.raises(InputError, match=message):
        resolve(project, merger)


def test_a_cost_change_from_the_command_line_is_a_number(project):
    assert resolve(project, "marginal_costs: {AA: '-0.1'}")["marginal_costs"] == {"AA": -0.1}
