import pytest
import yaml

from latent_entry.errors import InputError
from latent_entry.industries.catalogue import for_industry, industry_for
from latent_entry.pipeline import settings


@pytest.fixture
def resolve(project, tmp_path):
    (tmp_path / "towns.csv").write_text("market_ids,firm_ids,shares,prices,rent,town,year\n1,1,0.1,2,3,a,2000\n")
    defaults = yaml.safe_load((project / "config.yaml").read_text())
    frame = {"source": "frame", "inputs": {"frame": str(tmp_path / "towns.csv")}}
    frame["model"] = {"demand": "prices", "entry": "rent"}

    def resolved(text):
        config = settings.merge(settings.merge(defaults, frame), yaml.safe_load(text))
        return for_industry(settings.resolve(config, project / "workflow/schemas/config.schema.yaml"))

    return resolved


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("inputs: {frame: null}", "inputs.frame: source frame needs"),
        ("inputs: {frame: nowhere.csv}", "nowhere.csv is not a file"),
        ("model: {entry: null}", "model.entry: source frame needs"),
        ("entry: {dynamic: true}", "entry.dynamic: source frame would ignore it.*model.panel"),
        ("bootstrap: {cluster: route}", "model.clusters"),
        ("merger: {firms: [1]}", "needs two firms"),
        ("robustness: {variants: [{name: mine, changes: {airlines: {others: X}}}]}", "mine.changes.airlines"),
        ("source: simulated", "inputs.frame: source simulated would ignore it"),
        ("{source: bts, inputs: {frame: null}, model: {groups: rent}}", "model.groups: source bts would ignore it"),
    ],
)
def test_no_setting_is_ignored_in_silence(resolve, text, message):
    with pytest.raises(InputError, match=message):
        resolve(text)


def test_the_airlines_default_variants_are_left_out(resolve):
    names = [variant["name"] for variant in resolve("{}")["robustness"]["variants"]]
    assert names == ["ridge-small", "ridge-large"]


def test_firms_may_be_numbers(resolve):
    merger = resolve("merger: {firms: [15, 26], marginal_costs: {15: -0.1}}")["merger"]
    assert (merger["firms"], merger["marginal_costs"]) == (["15", "26"], {"15": -0.1})


@pytest.mark.parametrize(
    ("text", "clusters"),
    [
        ("{}", {"market": "market_ids"}),
        ("model: {panel: [town, year]}", {"market": "market_ids", "cluster": "town"}),
        ("model: {panel: [town, year], clusters: year}", {"market": "market_ids", "cluster": "year"}),
    ],
)
def test_the_leading_errors_are_by_the_clusters_that_python_draws(resolve, text, clusters):
    config = resolve(text)
    specification = industry_for(config).specification(config)
    assert specification.naming.clusters == clusters
    assert specification.leading == list(clusters)[-1]
