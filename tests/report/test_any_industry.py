"""The paper of a user's table speaks of their industry, and nothing downstream of the frame knows of airlines."""

import re
import shutil
import subprocess
import tarfile
from io import BytesIO

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from latent_entry.errors import InputError
from latent_entry.report.tables.build import write_tables
from latent_entry.report.words import Words
from report import made_up
from report.proofreading import dangling

AIRLINE_WORDS = re.compile(r"airline|airport|carrier|passenger|(?<![a-z])(?:route|fare|hub)s?(?![a-z])", re.IGNORECASE)
DOWNSTREAM = ("entry", "demand", "supply", "inference", "model", "jobs", "report", "replication")
FORMULAS = {"demand": "prices + quality", "entry": "quality + rivals(quality)", "instruments": "wage"}


def test_nothing_downstream_of_the_frame_has_an_airline_word(project):
    library = project / "workflow/latent_entry"
    rules = list(project.glob("workflow/rules/*.smk"))
    scripts = {name for path in rules for name in re.findall(r"scripts/(\w+\.py)", path.read_text())}
    folders = [*(library / name for name in DOWNSTREAM), project / "paper", project / "workflow/report"]
    files = [
        path for folder in folders for path in folder.rglob("*.*") if "airlines" not in path.relative_to(project).parts
    ]
    files += [*rules, *(project / "workflow/scripts" / name for name in scripts), library / "methods.py"]
    texts = {
        path.relative_to(project): path.read_text(encoding="utf-8") for path in files if "__pycache__" not in path.parts
    }
    assert len(scripts) > 20 and len(texts) > 200
    assert {str(path): AIRLINE_WORDS.findall(text) for path, text in texts.items() if AIRLINE_WORDS.search(text)} == {}


def as_frame(firms):
    """The invented results as a plain logit's, with one level of clustering and firms known by numbers."""

    def edit(made):
        numbers = {name: str(number) for number, name in enumerate(made["sample"]["airlines"])}
        for key, table in made.items():
            if not isinstance(table, pd.DataFrame) or key.startswith("montecarlo"):
                continue
            if "airline" in table:
                table = table.assign(airline=table["airline"].map(numbers)).rename(columns={"airline": "firm"})
            if "cluster" in table:
                table = table[table["cluster"] == "market"]
            if "instrument" in table:
                table = table.assign(instrument=table["instrument"].str.replace("hub", "each_rival(wage)"))
            if "term" in table:
                table = table[table["term"] != "within_share"]
            if "measure" in table:
                table = table.replace({"measure": {"fare": "price", "passengers": "quantity"}})
            table = table.rename(columns=lambda name: name.replace("fare", "price").replace("passengers", "quantity"))
            if key == "merger_forms":
                table = table.assign(within_share=None)
            made[key] = table.drop(columns=[column for column in table if column.endswith("_route")])
        names = list(numbers.values())
        made["sample"] |= {"firms": names, "players": names, "products": firms, "clusters": 500, "mean_price": 21.4}
        made["entry_cost_notes"]["shifters"] = "0"
        made["merger_notes"] = made["merger_notes"] | {"firms": ["0", "1"]}

    return edit


def frame_study(folder, firms=5, **words):
    (folder / "table.csv").write_text("market_ids,firm_ids,shares,prices,quality,wage,fuel\n1,0,0.1,1,1,1,1\n")
    changes = {
        "source": "frame",
        "inputs": {"frame": str(folder / "table.csv")},
        "model": FORMULAS,
        "merger": {"firms": ["0", "1"]},
        "airlines": made_up.groups([f"F{place}" for place in range(firms - 1)]),
        "words": words,
    }
    terms = {"terms": ["price", "quality"], "cost_terms": [], "entry_terms": ["type_probability", "own_quality"]}
    return made_up.study(folder, changes, as_frame(firms), **terms)


def printed(results, folder, appendices=("merger", "robustness", "montecarlo")):
    """The text, with the tables that it includes."""
    write_tables(results, made_up.jobs(results, "table"), folder / "tables")
    text = made_up.text_of(results, appendices)
    tables = [(folder / f"tables/{name}.tex").read_text() for name in re.findall(r"\\input\{tables/(\w+)", text)]
    return " ".join(" ".join([text, *tables]).split())


def test_a_tables_paper_has_the_users_words_and_only_what_applies(tmp_path):
    words = {"subject": "tea & cake", "market": "city", "firm": "operator", "price": ["premium", "premia"]}
    words |= {"currency": "thousands of euros", "names": {0: "R&D Ltd"}, "terms": {"quality": "star rating"}}
    results = frame_study(tmp_path, **words)
    text = printed(results, tmp_path, ["merger", "robustness"])
    expected = [r"Demand for tea \& cake", "500 cities", "an operator", "Premia are in thousands of euros"]
    expected += [
        r"a merger of R\&D Ltd and Operator 1",
        "Star rating",
        "own star rating",
        "mean premium of 21,400 euros",
    ]
    assert [phrase for phrase in expected if phrase not in text] == []
    left_out = [
        "nested logit",
        "Nesting",
        "tables/sobol",
        "tables/costs",
        "published figures",
        "simulated",
        "Sanderson",
    ]
    assert [phrase for phrase in left_out if phrase in text] == []
    assert AIRLINE_WORDS.findall(text) == []
    assert dangling(text) == []
    assert "sobol" not in made_up.jobs(results, "table")


def test_the_users_data_are_cited_in_the_text_and_the_bibliography(tmp_path):
    authors = ["Rivers, A. B. and C. Stone", "Rivers, A., C. Stone and D. Wood", "Scanner Data, Inc."]
    cited = [{"author": author, "year": 2020, "title": "Sales & prices"} for author in authors]
    text = made_up.text_of(made_up.study(tmp_path, {"package": {"data_citations": cited}}))
    assert r"\citep{user1,user2,user3}" in text
    labels = dict(reversed(pair) for pair in re.findall(r"\\bibitem\[\{(.*?)\}\(\{2020\}\)\]\{(\w+)", text))
    assert labels == {"user1": "Rivers and Stone", "user2": "Rivers et al.", "user3": "Scanner Data, Inc."}
    assert r"Sales \& prices {[}dataset{]}" in text


def test_a_table_that_the_user_calls_simulated_is_labelled_so(tmp_path):
    results = frame_study(tmp_path, simulated=True)
    assert all("(simulated data)" in job["title"] for job in made_up.jobs(results, "table").values())
    assert "Built from simulated data" in made_up.text_of(results)


def test_of_many_firms_the_largest_are_printed_and_all_are_in_the_csv(tmp_path):
    results = frame_study(tmp_path, firms=30)
    write_tables(results, {"average_costs": made_up.jobs(results, "table")["average_costs"]}, tmp_path)
    latex = (tmp_path / "average_costs.tex").read_text()
    assert len(re.findall(r"^Firm \d+ &", latex, re.MULTILINE)) == 12
    assert "Of 30 firms, the 12 largest" in latex
    assert len(pd.read_csv(tmp_path / "average_costs.csv")) == 31


def test_a_price_in_small_units_keeps_its_digits(tmp_path):
    def edit(made):
        made["demand"].loc[made["demand"]["term"] == "price", ["estimate", *made_up.ERRORS.split()]] = -0.0000432

    results = made_up.study(tmp_path, edit=edit)
    assert made_up.table(results, "demand").panels[0].rows[0].cells[1].text == "−0.000043"
    assert r"is \ensuremath{-}0.000043 (" in " ".join(made_up.text_of(results).split())


@pytest.mark.parametrize("release", ["f8cd2a0", "8e6b3c6"])
def test_the_text_that_a_release_wrote_still_renders(project, tmp_path, release):
    command = ["git", "-C", project, "archive", release, "paper"]
    archive = subprocess.run(command, capture_output=True) if shutil.which("git") else None
    if archive is None or archive.returncode:
        pytest.skip("needs the project's git history")
    with tarfile.open(fileobj=BytesIO(archive.stdout)) as files:
        files.extractall(tmp_path, filter="data")
    results = made_up.study(tmp_path, templates=tmp_path / "paper")
    text = printed(results, tmp_path)
    assert f"{results.value('demand', 'estimate', model='mixture3'):.3f}".removeprefix("-") in text
    assert dangling(text) == []
    # The second release's text is about the pooled mixture, so its tables keep that column.
    assert ("Pooled &" in (tmp_path / "tables/demand.tex").read_text()) == (release == "8e6b3c6")


@pytest.mark.parametrize(
    ("term", "label"),
    [
        ("each_rival(hp)[15]", "horsepower of rival GM"),
        ("rivals(1)", "number of potential rivals"),
        ("C(year)[T.2013]", "year 2013"),
        ("firm_ids[T.15]", "indicator of GM"),
        ("log(prices)", "log price"),
        ("I(hp ** 2):fuel_cost", "horsepower squared × fuel cost"),
        ("rival_hp", "a rival’s horsepower"),
        ("sieve(hp, size, degree=2)", "a polynomial of degree two in horsepower and size"),
        ("log(a) / log(b)", "log(a) / log(b)"),
    ],
)
def test_terms_have_labels(term, label):
    assert Words(terms={"hp": "horsepower"}, names={"15": "GM"}).term(term) == label


@settings(derandomize=True, max_examples=150, deadline=None)
@given(st.lists(st.sampled_from([*"()[]:+,_ a1", "C(", "I(", "sieve(", "each(", "own_", "[T."])).map("".join))
def test_any_term_can_be_labelled_and_keeps_its_variables(term):
    label = Words().term(f"zebra:{term}")
    assert label.startswith("zebra")
    assert Words().listed(f"zebra + {term}").startswith("zebra")


def test_a_message_names_terms_by_their_labels():
    message = "It is -0.27 (error 0.12): without each_rival(presence)[Others] it is 0.64 (error 0.6), in my_file.csv."
    assert Words().plain(message) == (
        "It is −0.27 (error 0.12): without presence of rival Others it is 0.64 (error 0.6), in my_file.csv."
    )


@pytest.mark.parametrize(
    ("currency", "amount", "said"),
    [("hundreds of dollars", 44020, "4.40 million dollars"), ("euros", 0.8712, "0.871 euros"), ("", -1234, "−1,234")],
)
def test_money_is_said_in_the_users_unit(currency, amount, said):
    assert Words(currency=currency).money(amount) == said


def test_two_firms_cannot_share_a_name():
    with pytest.raises(InputError, match="more than one firm is called GM"):
        Words().overridden({"names": {15: "GM", 16: "GM"}})
