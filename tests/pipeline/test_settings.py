import re

import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

from latent_entry.errors import InputError
from latent_entry.industries.airlines.specification import specify
from latent_entry.industries.catalogue import for_industry
from latent_entry.jobs.estimation_files import EstimationFiles
from latent_entry.pipeline import settings
from latent_entry.pipeline.variants import Studies


@pytest.fixture(scope="module")
def resolve(project):
    defaults = yaml.safe_load((project / "config.yaml").read_text())
    schema = project / "workflow/schemas/config.schema.yaml"
    return lambda text: for_industry(settings.resolve(settings.merge(defaults, yaml.safe_load(text)), schema))


def test_defaults_are_the_papers(resolve):
    config = resolve("{}")
    assert (config["name"], config["entry"]["types"], config["entry"]["preferred"]) == ("simulated", [2, 3, 4], 2)
    assert resolve("source: bts")["entry"]["preferred"] == 3
    assert resolve("simulation: {industry: three_types}")["entry"]["preferred"] == 3
    assert resolve("entry: {types: [5, 4]}")["entry"]["preferred"] == 4


def test_every_example_in_the_docs_is_valid(resolve, project):
    examples = re.findall(r"```yaml\n(.*?)```", (project / "docs/configuration.md").read_text(), re.DOTALL)
    assert len(examples) >= 4
    assert all(resolve(example) != resolve("{}") for example in examples)


def test_text_from_the_command_line_gets_its_type_back(resolve):
    config = resolve("{name: 2012, entry: {ridge: 1e-3, types: ['2'], dynamic: 'true', preferred: 'null'}}")
    assert config["name"] == "2012"
    assert [config["entry"][key] for key in ("ridge", "types", "dynamic", "preferred")] == [0.001, [2], True, 2]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("entry: {ridg: 1}", "entry.ridg: unknown key. Did you mean ridge?"),
        ("entry: {ridge: -1}", "entry.ridge: -1 is less than"),
        ("entry: {ridge: .nan}", "entry.ridge: 'nan' is not of type"),
        ("entry: null", "entry: None is not of type"),
        ("entry: {types: [2], preferred: 3}", "entry.preferred: 3 is not among"),
        ("sample: {first_quarter: 2012-1}", "sample.first_quarter: '2012-1' is not allowed"),
        ("sample: {first_quarter: 2014Q1}", "sample.last_quarter: it comes before"),
        ("source: routes", "inputs.routes: source routes needs"),
        ("inputs: {routes: mine.csv}", "source simulated would ignore it"),
        ("name: ../elsewhere", "name: '../elsewhere' is not allowed"),
        ("sample: {one_direction: split}", "sample.one_direction: source simulated would ignore it"),
        ("name: raw", "name: 'raw' is not allowed"),
        ("airlines: {groups: [{name: A, carriers: [AA]}, {name: B, carriers: [AA]}]}", "carrier AA is listed twice"),
        ("airlines: {others: AA}", "the name AA is used twice"),
        ("robustness: {variants: [{name: a, changes: {seed: 1}}]}", "changes.seed: unknown key"),
    ],
)
def test_a_bad_setting_is_named(resolve, text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        resolve(text)


@given(st.integers(1990, 2030), st.integers(1, 4), st.integers(0, 5))
def test_whole_years_of_quarters(year, quarter, years):
    found = settings.quarters({"first_quarter": f"{year}Q{quarter}", "last_quarter": f"{year + years}Q{quarter}"})
    assert (found[0], found[-1], len(set(found))) == ((year, quarter), (year + years, quarter), 4 * years + 1)
    assert {number for _, number in found} <= {1, 2, 3, 4}


def test_variants_share_exactly_the_stages_that_they_do_not_change(resolve):
    studies = Studies(resolve("{}"), specify)
    stages = ("markets", "entry_data", "probit", "mixture")
    shared = [sum(studies.builder(variant, stage) == "simulated" for stage in stages) for variant in studies.variants]
    assert shared == [2, 2, 1, 0, 0]


@pytest.mark.parametrize(
    ("chosen", "first_steps", "predicting"),
    [
        ("[combined]", ["pooled", "combined"], ["combined", "2sls"]),
        ("[2sls, heckman, mixture]", ["probit", "mixture2", "mixture3", "mixture4"], ["2sls"]),
    ],
)
def test_only_the_chosen_estimators_are_fitted(resolve, chosen, first_steps, predicting):
    config = resolve(f"estimators: {chosen}")
    assert EstimationFiles(Studies(config, specify)).first_steps("simulated") == first_steps
    assert config["merger"]["models"] == predicting


@pytest.mark.parametrize(("chosen", "message"), [("[combind]", "no estimator combind"), ("[ols]", "at least one")])
def test_estimators_must_name_a_correction(resolve, chosen, message):
    with pytest.raises(InputError, match=message):
        resolve(f"estimators: {chosen}")
