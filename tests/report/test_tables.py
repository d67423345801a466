import pandas as pd
import pytest

from latent_entry.industries.airlines.report.comparison import compare_samples
from latent_entry.pipeline.files import read_table
from latent_entry.report.results import StudyResults
from latent_entry.report.tables.build import write_tables
from report import made_up

ROUTES = {"source": "routes", "inputs": {"routes": "table.csv"}}


@pytest.fixture(scope="module")
def simulated(tmp_path_factory):
    """Each table is written from the files that its exhibit declares, and no other."""
    folder = tmp_path_factory.mktemp("tables")
    results = made_up.study(folder, {"airlines": made_up.groups(["=HYPERLINK(1)", "NA"])})
    for item in results.plan.exhibits:
        if item.kind == "table":
            files = {key: results.files[key] for key in results.plan.behind([item]) if results[key] is not None}
            task = results.plan.job(item.rule)
            declared = StudyResults(files, task["settings"])
            write_tables(declared, {item.name: task["exhibits"][item.name]}, folder / "tables")
    return results, folder / "tables"


def read(path):
    return read_table(path).set_index("row")


def test_every_exhibit_has_a_caption_and_a_line_in_the_manual(project, simulated):
    plan = simulated[0].plan
    captions = {(project / "workflow/rules" / plan.browsed(item)["caption"]).resolve() for item in plan.exhibits}
    assert captions == set(project.glob("workflow/report/*/*.rst"))
    manual = (project / "docs/results.md").read_text()
    assert [item.name for item in plan.exhibits if f"`{item.name}`" not in manual] == []


def test_our_earlier_estimator_stays_in_the_csv_and_out_of_print(simulated):
    for name in ("demand", "elasticities", "costs", "bootstrap", "robustness"):
        assert {"pooled", "combined"} <= set(read(simulated[1] / f"{name}.csv"))
    printed = {path.stem: path.read_text() for path in simulated[1].glob("*.tex") if "montecarlo" not in path.stem}
    assert [name for name, latex in printed.items() if "ooled" in latex] == []
    assert "The combined correction is our addition" in printed["demand"]


def test_the_csv_has_full_precision_and_the_latex_its_rounding(simulated):
    results, folder = simulated
    table, latex = read(folder / "demand.csv"), (folder / "demand.tex").read_text()
    for line in results.rows("demand", term="price").itertuples():
        assert table.loc["Price (α)", line.model] == line.estimate
        assert table.loc["Price (α): s.e. by market", line.model] == line.std_error_market
        assert table.loc["Price (α): s.e. by route", line.model] == line.std_error_route
    printed = [*results.rows("demand", term="price").query("model != 'pooled'")["estimate"], results.truth["price"]]
    assert " & ".join(f"{value:.3f}" for value in printed).replace("-", r"\ensuremath{-}") in latex


def test_every_file_of_a_simulated_study_says_so(simulated):
    files = list(simulated[1].iterdir())
    assert len(files) == 2 * len(made_up.jobs(simulated[0], "table"))
    assert all("simulated data" in file.read_text() for file in files)


def test_only_the_monte_carlo_of_a_real_study_says_simulated(tmp_path):
    plan = made_up.study(tmp_path, {"source": "bts"}).plan
    assert {item.appendix for item in plan.exhibits if "simulated" in plan.title(item)} == {"montecarlo"}
    assert "truth" not in {item.name for item in plan.exhibits}


def test_names_stay_text(simulated):
    assert list(read(simulated[1] / "entry_frequency.csv").index) == ["=HYPERLINK(1)", "NA", "Others"]
    assert ",'=HYPERLINK(1)," in (simulated[1] / "entry_frequency.csv").read_text()


def test_the_error_against_the_truth_is_in_standard_errors(simulated):
    results, folder = simulated
    price = results.rows("demand", model="mixture3", term="price").iloc[0]
    table = read(folder / "truth.csv")
    found = table.loc["Demand: Price (α)", "Mixture, L = 3, Error / s.e."]
    assert found == (price["estimate"] - results.truth["price"]) / price["std_error"]
    # The made-up truth has two types, so three estimated ones cannot be matched with it.
    assert pd.isna(table.loc["Type probabilities: Type 1", "Mixture, L = 3, Est."])


def test_stars_follow_the_p_values(tmp_path):
    def edit(made):
        made["hausman"]["p_value"] = made["hausman"]["panel"].map(
            {"demand": 0.009, "price_nesting": 0.07, "costs": 0.1}
        )

    rows = made_up.table(made_up.study(tmp_path, edit=edit), "hausman").panels[0].rows
    assert [row.cells[0].tail for row in rows if row.label == "Heckman"] == ["*", "***", ""]


@pytest.mark.parametrize(
    ("changes", "markets", "comparable", "said"),
    [
        ({"source": "bts"}, 19_000, True, "broadly comparable"),
        (ROUTES, 19_000, True, "cannot tell"),
        (ROUTES, 9_745, False, "9,745 entry markets against 19,544"),
        ({"source": "bts", "sample": {"first_quarter": "2011Q1"}}, 19_000, False, "2011Q1"),
        ({"source": "bts", "airlines": made_up.groups("AB")}, 19_000, False, "groups the carriers"),
        ({}, 19_000, False, "simulated"),
    ],
)
def test_comparability(tmp_path, changes, markets, comparable, said):
    def edit(made):
        made["sample"] |= {"markets": markets, "demand_rows": 37000}

    comparison = compare_samples(made_up.study(tmp_path, changes, edit))
    assert comparison.comparable == comparable
    assert said in " ".join([comparison.verdict, *comparison.differences])
