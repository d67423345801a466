"""The tutorial runs and prints what it shows, and the reference covers the interface."""

import inspect
import io
import re
from contextlib import redirect_stdout

import pytest

import latent_entry as le

BLOCK = re.compile(r"```python\n(.*?)```\n(?:\n```text\n(.*?)```)?", re.DOTALL)
NUMBER = re.compile(r"-?\d+\.?\d*")


def run(project, section, names):
    """Run a section's blocks, and check that each prints what it shows."""
    text = (project / "docs/tutorial.md").read_text(encoding="utf-8").split(f"## {section}")[1].split("\n## ")[0]
    assert BLOCK.search(text)
    for code, shown in BLOCK.findall(text):
        with redirect_stdout(io.StringIO()) as output:
            exec(code, names)
        printed = output.getvalue()
        assert NUMBER.sub("#", printed).split() == NUMBER.sub("#", shown).split()
        # A last printed digit may round the other way on another machine.
        for found, expected in zip(NUMBER.findall(printed), NUMBER.findall(shown), strict=True):
            assert float(found) == pytest.approx(
                float(expected), 0.01, 1.1 * 0.1 ** len(expected.partition(".")[2] or "00")
            )
    return names


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_the_cars_example_prints_what_it_shows(project, shared_data, monkeypatch):
    monkeypatch.chdir(shared_data / "cars")
    run(project, "European cars", {"le": le})


def test_the_tutorial_prints_what_it_shows_and_recovers_its_truth(project):
    names = run(project, "Simulated supermarkets", {})
    truth, demand, costs = names["simulated"].truth, names["corrected"], names["costs"]
    assert ((demand.coefficients - truth) / demand.std_errors).abs().max() < 3
    assert abs(costs.coefficients["wage"] - truth["cost:wage"]) < 3 * costs.std_errors["wage"]
    for column in ("sigma_eta", "mean_fixed_cost"):
        assert names["fixed"].firms[column].mean() == pytest.approx(truth[column], rel=0.25)
    assert demand.entry.statistics["types"] == 2


@pytest.mark.parametrize("name", le.__all__)
def test_the_reference_names_everything_public(project, name):
    text, public = (project / "docs/api.md").read_text(encoding="utf-8"), getattr(le, name)
    expected = {name}
    if inspect.isfunction(public) or public in (le.Model, le.RandomCoefficients):
        expected |= set(inspect.signature(public).parameters)
    for method, function in inspect.getmembers(public, inspect.isfunction):
        if not method.startswith("_"):
            expected |= {method, *inspect.signature(function).parameters} - {"self"}
    assert expected <= set(re.findall(r"\w+", " ".join(re.findall(r"`[^`\n]+`", text))))
