"""The tutorial runs and prints what it shows, and the reference covers the interface."""

import inspect
import io
import re
from contextlib import redirect_stdout

import numpy as np
import pytest

import latent_entry as le

BLOCK = re.compile(r"```python\n(.*?)```\n(?:\n```text\n(.*?)```)?", re.DOTALL)
NUMBER = re.compile(r"-?\d+\.?\d*")


@pytest.fixture(scope="module")
def tutorial(project):
    """The variables at its end, and each block's output beside the one shown."""
    names, outputs = {}, []
    for code, shown in BLOCK.findall((project / "docs/tutorial.md").read_text(encoding="utf-8")):
        with redirect_stdout(io.StringIO()) as printed:
            exec(code, names)
        outputs.append((printed.getvalue(), shown))
    return names, outputs


def test_the_tutorial_prints_what_it_shows(tutorial):
    assert len(tutorial[1]) > 5
    for printed, shown in tutorial[1]:
        assert NUMBER.sub("#", printed).split() == NUMBER.sub("#", shown).split()
        # A last printed digit may round the other way on another machine.
        np.testing.assert_allclose(*(np.array(NUMBER.findall(text), float) for text in (printed, shown)), 0.01, 0.011)


def test_the_tutorial_recovers_its_truth(tutorial):
    names = tutorial[0]
    truth, demand, costs = names["simulated"].truth, names["corrected"], names["costs"]
    assert ((demand.coefficients - truth) / demand.std_errors).abs().max() < 3
    assert abs(costs.coefficients["wage"] - truth["cost:wage"]) < 3 * costs.std_errors["wage"]
    for column in ("sigma_eta", "mean_fixed_cost"):
        assert names["fixed"].firms[column].mean() == pytest.approx(truth[column], rel=0.25)
    assert names["choice"].chosen == 2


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
