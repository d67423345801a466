"""Simulated industries and fits that several test files share."""

from functools import partial

import pytest

import latent_entry as le


@pytest.fixture(scope="session")
def towns():
    """Few enough to rebuild a model in every test."""
    return le.simulate("supermarkets", 400).data


@pytest.fixture(scope="session")
def build():
    return partial(
        le.Model,
        demand="prices + quality",
        entry="quality + wage + rent + households + nestmates(quality)",
        instruments="wage + rent + nestmates(quality) + nestmates(wage) + nestmates(rent)",
        effort=0.01,
    )


@pytest.fixture(scope="session")
def model(towns, build):
    return build(towns, fixed_effects="firm_ids")


@pytest.fixture(scope="session")
def corrected(model):
    return model.fit("mixture", draws=20)


@pytest.fixture(scope="session")
def pyblp():
    module = pytest.importorskip("pyblp")
    verbose, module.options.verbose = module.options.verbose, False
    yield module
    module.options.verbose = verbose
