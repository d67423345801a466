"""The target `merger`, and that Python gives the same numbers."""

import json

import numpy as np
import pandas as pd
import pytest

import latent_entry as le
from latent_entry.industries.airlines.specification import NAMING
from latent_entry.jobs.merger import renamed

MERGER = {"airlines": ["DL", "WN"], "draws": 2, "draws_per_job": 1}


@pytest.mark.filterwarnings("ignore::latent_entry.EstimationWarning")
def test_the_merger_adds_its_own_jobs_and_python_repeats_it(study):
    jobs = study.run("merger", merger=MERGER)
    assert jobs == {
        "check_merger",
        "predict_merger",
        "map_merger",
        "draw_merger_1-1",
        "draw_merger_2-2",
        "summarise_merger",
    }
    table = pd.read_csv(study.results / "merger.csv")
    assert list(table)[:8] == ["model", "entry", "brands", "markets", "measure", "estimate", "lower", "upper"]
    assert set(table["model"] + " " + table["entry"]) == {
        "combined fixed",
        "combined free",
        "pooled fixed",
        "pooled free",
        "2sls fixed",
    }

    recipe = json.loads((study.folder / "data/small/model.json").read_text())
    model = le.Model(pd.read_parquet(study.folder / "data/small/frame.parquet"), **recipe["model"])
    costs, brands = model.fit("combined", draws=0).costs(recipe["costs"]), ["both", "best", "average"]
    found = costs.counterfactual(
        merge=MERGER["airlines"], entry=["fixed", "free"], brands=brands, draws=2, **recipe["entry_costs"]
    )
    ours, theirs = renamed(found.tidy(), NAMING), table.query("model == 'combined'")
    assert ours["measure"].tolist() == theirs["measure"].tolist()
    assert ours["estimate"].notna().all()
    numbers = ["estimate", "lower", "upper", "before", "after"]
    np.testing.assert_allclose(ours[numbers], theirs[numbers], rtol=1e-4, atol=1e-8)
