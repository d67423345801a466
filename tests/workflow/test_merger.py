"""The target `merger`, and that Python gives the same numbers."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml

import latent_entry as le
from latent_entry.industries.airlines.specification import NAMING
from latent_entry.jobs.merger import renamed
from workflow_runs import with_own_code

MERGER = {"airlines": ["DL", "WN"], "draws": 2, "draws_per_job": 1}


@pytest.mark.filterwarnings("ignore::latent_entry.EstimationWarning")
def test_the_merger_adds_its_own_jobs_and_python_repeats_it(study):
    jobs = study.run("merger", merger=MERGER)
    assert jobs == {
        "check_merger",
        "compare_forms",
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


def test_a_real_merger_is_set_beside_what_followed(project, shared_data, tmp_path):
    settings = yaml.safe_load((shared_data / "real/southwest-airtran.yaml").read_text())
    settings["inputs"] = {key: str(shared_data / "real" / Path(file).name) for key, file in settings["inputs"].items()}
    after = {"first_quarter": "2012Q1", "last_quarter": "2013Q4"}
    settings["merger"] = {"airlines": ["WN", "FL"], "models": ["2sls"], "draws": 0, "after": after}
    (tmp_path / "config.yaml").write_text(yaml.safe_dump(settings))
    results = Path("results/southwest-airtran")
    command = [sys.executable, "-m", "latent_entry", "run", results / "merger.csv", "--cores", "1"]
    done = subprocess.run(command, cwd=tmp_path, env=with_own_code(project), capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr

    def table(name):
        return pd.read_csv(tmp_path / results / f"{name}.csv")

    fares = table("merger").query("brands == 'both' and markets == 'overlap' and measure == 'fare'")
    assert fares["estimate"].item() == pytest.approx(0.244729, abs=5e-7)
    assert fares["level_unit"].item() == "hundreds of dollars"
    assert table("merger_comparison").loc[0, "estimate"] == pytest.approx(0.154, abs=5e-4)
    quarters = table("merger_event_study").query("measure == 'log_fare'")
    assert quarters["period"].tolist() == list(range(-7, 13))
