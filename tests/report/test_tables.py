import pandas as pd
import pytest

from latent_entry.pipeline.files import read_table
from latent_entry.report import exhibits
from latent_entry.report.comparison import compare_samples
from latent_entry.report.results import Results
from latent_entry.report.tables.build import TABLES, write_tables
from report import made_up

ROUTES = {"source": "routes", "inputs": {"routes": "table.csv"}}


@pytest.fixture(scope="module")
def simulated(tmp_path_factory):
    """Each table is written from the files that its exhibit declares, and no other."""
    folder = tmp_path_factory.mktemp("tables")
    results = made_up.study(folder, {"airlines": made_up.groups(["=HYPERLINK(1)", "NA"])})
    for item in made_up.shown(results):
        if item.kind == "table":
            files = {key: results.files[key] for key in (*item.reads, "truth") if results[key] is not None}
            declared = Results(files, results.settings)
            write_tables(declared, {item.name: item.title("simulated")}, folder / "tables")
    return results, folder / "tables"


def read(path):
    return read_table(path).set_index("row")


def test_every_table_is_an_exhibit_and_every_exhibit_has_a_caption(project):
    assert set(TABLES) == {item.name for item in exhibits.EXHIBITS if item.kind == "table"}
    captions = {path.relative_to(project / "workflow/report") for path in project.glob("workflow/report/*/*.rst")}
    assert set(map(str, captions)) == {f"{item.kind}s/{item.name}.rst" for item in exhibits.EXHIBITS}
    manual = (project / "docs/results.md").read_text()
    assert [item.name for item in exhibits.EXHIBITS if f"`{item.name}`" not in manual] == []


def test_the_csv_has_full_precision_and_the_latex_its_rounding(simulated):
    results, folder = simulated
    table, latex = read(folder / "demand.csv"), (folder / "demand.tex").read_text()
    for line in results.rows("demand", term="price").itertuples():
        assert table.loc["Price (α)", line.model] == line.estimate
        assert table.loc["Price (α): s.e. by market", line.model] == line.std_error_market
        assert table.loc["Price (α): s.e. by route", line.model] == line.std_error_route
    printed = [*results.rows("demand", term="price")["estimate"], results.truth["price"]]
    assert " & ".join(f"{value:.3f}" for value in printed).replace("-", r"\ensuremath{-}") in latex


def test_every_file_of_a_simulated_study_says_so(simulated):
    files = list(simulated[1].iterdir())
    assert len(files) == 2 * len(TABLES)
    assert all("simulated data" in file.read_text() for file in files)


def test_only_the_monte_carlo_of_a_real_study_says_simulated():
    marked = {item.appendix for item in exhibits.EXHIBITS if "simulated" in item.title("bts")}
    assert marked == {"montecarlo"}
    assert "truth" not in {item.name for item in exhibits.study_exhibits("bts")}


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

    rows = TABLES["hausman"](made_up.study(tmp_path, edit=edit)).panels[0].rows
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
def test_comparability(tmp_path, project, changes, markets, comparable, said):
    (tmp_path / "sample.json").write_text(f'{{"markets": {markets}, "demand_rows": 37000}}')
    files = exhibits.result_files("", str(tmp_path), str(project / "data/reference"))
    found = compare_samples(Results(files, made_up.configuration(changes)))
    assert found.comparable == comparable
    assert said in " ".join([found.verdict, *found.differences])
