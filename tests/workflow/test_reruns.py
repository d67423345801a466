"""After each change, exactly the affected jobs run. tests/sources has the cases of the agencies' files."""

import os
import resource

import pandas as pd

from latent_entry.report.engine import find_engine


def searched(jobs):
    """The search's jobs are named after how it is divided."""
    return {job.partition("_of")[0] for job in jobs}


def test_nothing_runs_after_touching_files_or_changing_cores(study):
    for pattern in (
        "config.yaml",
        "workflow/scripts/**/*.py",
        "workflow/latent_entry/*/*.py",
        "paper/*",
        "data/reference/a*",
    ):
        for path in study.folder.glob(pattern):
            path.touch()
    assert study.run("package", cores=1) == set()


def test_more_draws_keep_the_first_step_and_the_earlier_draws(study):
    before = pd.read_csv(study.results / "demand.csv")
    assert study.run("demand", bootstrap={"replications": 12}) == {"draw_bootstrap_11-12", "summarise_bootstrap"}
    after = pd.read_csv(study.results / "demand.csv")
    assert after["estimate"].equals(before["estimate"])
    assert (after["std_error"] != before["std_error"]).all()


def test_a_new_number_of_types_keeps_the_other_models(study):
    before = pd.read_csv(study.results / "entry_fit.csv")
    jobs = study.run("results/small/entry_fit.csv", cores=1, entry={"types": [2, 3]})
    new = {"search_mixture_3", "gather_search_3", "finish_search_3", "describe_first_step_mixture3"}
    assert searched(jobs) == new | {"collect_first_steps"}
    after = pd.read_csv(study.results / "entry_fit.csv")
    assert after["model"].tolist() == ["probit", "mixture2", "mixture3", "pooled", "combined"]
    pd.testing.assert_frame_equal(after.drop(index=2).reset_index(drop=True), before)


def test_edits_to_the_text_and_to_a_figure_estimate_nothing(study):
    figure = study.results / "figures/optima.png"
    before = figure.read_bytes()
    study.edit("paper/paper.tex.j2", r"\end{document}", "A last word.\n" r"\end{document}")
    study.edit("workflow/latent_entry/report/figures/canvas.py", '"axes.linewidth": 0.6', '"axes.linewidth": 2')
    assert study.run() == {"render_paper", "draw_figures", *["compile_paper"] * bool(find_engine())}
    assert "A last word." in (study.results / "paper.tex").read_text(encoding="utf-8")
    assert figure.read_bytes() != before


def test_an_edited_estimator_reruns_its_stage_and_the_later_ones(study):
    before = pd.read_parquet(study.results / "product_estimates.parquet")["marginal_cost"]
    study.edit("workflow/latent_entry/jobs/demand_tables.py", "=costs.costs", "=2 * costs.costs")
    jobs = study.run("results/small/demand.csv")
    assert jobs == {"estimate_demand", "summarise_bootstrap"}
    after = pd.read_parquet(study.results / "product_estimates.parquet")["marginal_cost"]
    assert before.notna().any() and after.equals(2 * before)


def test_a_failed_write_leaves_nothing_that_counts_as_done(study, built):
    target = "results/small/product_estimates.parquet"
    limit = (built / target).stat().st_size // 2
    (study.folder / target).unlink()

    def fill_the_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit))

    assert study.run(target, fails=True, before_start=fill_the_disk) == {"estimate_demand"}
    assert "File too large" in (study.results / "logs/estimate_demand.log").read_text()
    assert not [*study.results.glob("*product_estimates*"), *study.results.glob("demand_fit.csv")]
    assert study.run(target) == {"estimate_demand"}
    for file in (target, "results/small/demand_fit.csv"):
        assert (study.folder / file).read_bytes() == (built / file).read_bytes()


def test_a_variant_reuses_the_stages_that_it_does_not_change(study):
    variants = [
        {"name": "ridge", "changes": {"entry": {"ridge": 0.1}}},
        {"name": "same", "changes": {"entry": {"ridge": 0.01}}},
    ]
    targets = ["results/small/robustness/ridge/fits/probit.optima.npz", "results/small/robustness/same/entry_fit.csv"]
    jobs = study.run(*targets, robustness={"variants": variants})
    assert jobs == {"robustness/ridge/fit_probit", "robustness/same/collect_first_steps"}
    assert (study.folder / targets[0]).read_bytes() != (study.results / "fits/probit.optima.npz").read_bytes()
    assert (study.folder / targets[1]).read_bytes() == (study.results / "entry_fit.csv").read_bytes()


def test_a_second_study_shares_raw_files_and_follows_a_replaced_one(study, built):
    routes = pd.read_parquet(study.folder / "data/small/routes.parquet")
    table = study.folder / "my routes.csv"
    routes.to_csv(table, index=False)
    other = {
        "source": "routes",
        "name": "other",
        "inputs": {
            "routes": table.name,
            "airports": "data/small/raw/airports.csv",
            "population": "data/small/raw/acs_2012.json",
        },
        "sample": {"history": {"min_quarters": 2}},
    }
    target = "data/other/products.parquet"
    follow = {f"other/{job}" for job in ("read_route_table", "select_routes", "count_route_history", "build_markets")}
    assert study.run(target, **other) == follow | {"other/select_airports"}
    fares = pd.read_parquet(built / "data/small/products.parquet")["fare"]
    pd.testing.assert_series_equal(pd.read_parquet(study.folder / target)["fare"], fares)

    routes.assign(fare=routes["fare"] + 10).to_csv(table, index=False)
    os.utime(table, (1e9, 1e9))
    assert study.run(target, **other) == follow
    pd.testing.assert_series_equal(pd.read_parquet(study.folder / target)["fare"], fares + 10)
    assert study.run() == set()
