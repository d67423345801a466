"""The paper must read right whatever a run finds."""

import re

import numpy as np
import pandas as pd
import pytest

from latent_entry.report import exhibits
from latent_entry.report.facts import paper_context
from latent_entry.report.figures.build import FIGURES
from latent_entry.report.tables.build import TABLES
from latent_entry.report.typeset import as_latex
from report import made_up

RISING = "the price coefficient (0.300) is not negative"
FORMULAS = {"demand": ". + C(year) + fuel_price", "instruments": "rivals(1)", "entry": "size + fuel", "costs": "0"}


def blank(table, problem):
    numbers = table.select_dtypes("number").columns
    return table.assign(**dict.fromkeys(numbers, np.nan), problem=problem)


def one_quarter(made):
    made["sample"]["quarters"] = ["1997Q2"]
    made["sources"]["history_quarters"] = 1


def no_fixed_costs(made, problem="the scale is not positive"):
    for key in ("sobol", "entry_costs"):
        made[key] = blank(made[key], problem)


def no_costs(made, problem="no implied cost is positive"):
    no_fixed_costs(made, problem)
    made["supply"] = {"problem": problem}
    made["cost_fit"] = blank(made["cost_fit"], problem)
    made["costs"][["estimate", *made_up.ERRORS.split()]] = np.nan
    made["hausman"].loc[made["hausman"]["panel"] == "costs", ["statistic", "p_value", "df"]] = [np.nan, np.nan, 0]


def rising(made, models=("pooled",)):
    made["demand"].loc[made["demand"]["model"].isin(models) & (made["demand"]["term"] == "price"), "estimate"] = 0.3
    made["demand_fit"].loc[made["demand_fit"]["model"].isin(models), "problem"] = RISING
    for key, columns in (("elasticities", ["median", "lower", "upper"]), ("average_costs", ["mean"])):
        made[key].loc[made[key]["model"].isin(models), columns] = np.nan


def no_demand(made):
    rising(made, made["demand_fit"]["model"])
    no_costs(made, RISING)
    for key in ("merger", "merger_routes"):
        made[key] = blank(made[key], None)
    predicted = made["merger_comparison"]["model"] != "observed"
    made["merger_comparison"].loc[predicted, ["estimate", "lower", "upper"]] = np.nan
    for check in made["merger_notes"]["checks"]:
        check["problem"] = RISING.capitalize()


def one_type(made):
    made["hausman"].loc[made["hausman"]["model"] == "pooled", ["statistic", "p_value", "df"]] = [np.nan, np.nan, 0]


def doubtful(status):
    def edit(made):
        table = made["weak_instruments"]
        rows = (table["check"] == "anderson_rubin") & (table["model"] == "pooled") & (table["cluster"] == "route")
        ends = [np.nan, np.nan] if status == "empty" else [-np.inf, -0.5]
        table.loc[rows, ["lower", "upper", "status", "problem"]] = [*ends, status, f"The set around -0.5 is {status}."]
        if status == "unbounded":
            made["weak_instruments"] = pd.concat([table, table[rows].assign(lower=2.0, upper=np.inf, problem=None)])

    return edit


def unpooled_is_better(made):
    table = made["entry_validation"]
    table.loc[table["model"] == "mixture3", "held_out_log_likelihood"] = -1.0


def empty_types(made):
    made["entry_fit"].loc[made["entry_fit"]["model"] == "pooled", "empty_types"] = 1


QUARTER = {"first_quarter": "1997Q2", "last_quarter": "1997Q2"}
QUARTER["history"] = {"first_year": 1997, "last_year": 1997, "min_quarters": 1}
# The study's arguments; what its abstract says, what the rest says, and what nothing says.
CASES = {
    "usual": (
        {},
        ["Our own addition", "the estimate to rely on", "marginal and fixed costs", "a merger of AA and US"],
        ["passes all these checks", "It is conservative", "known weaknesses", "What happened"],
        ["not the published one", "no valid demand", "missing."],
    ),
    "one quarter": (
        {"changes": {"source": "bts", "sample": QUARTER}, "edit": one_quarter},
        ["markets in 1997Q2."],
        ["With a single quarter"],
        ["1997Q2--1997Q2", "1997--1997", "all their quarters", "route's quarters"],
    ),
    "one L": ({"changes": {"entry": {"types": [2]}}}, ["with two latent market types"], [], ["L = 4"]),
    "rising": (
        {"edit": rising},
        ["of the pooled mixture describe no valid demand", "cannot be used"],
        ["no elasticities or costs for the pooled mixture"],
        ["rely on,"],
    ),
    "no demand": (
        {"edit": no_demand},
        ["describe no valid demand", "Neither marginal nor fixed cost"],
        ["No estimator gives a valid demand", "Nothing can be predicted"],
        ["median own-price elasticity is", "we simulate", "known weaknesses"],
    ),
    "no costs": ({"edit": no_costs}, ["Neither marginal nor fixed"], ["No estimator has a cost regression"], []),
    "no fixed costs": ({"edit": no_fixed_costs}, ["no airline's fixed costs"], ["for any airline"], ["Mean fixed"]),
    "one type": (
        {"edit": one_type, "pooled": 1},
        ["a single type", "corrects nothing"],
        ["The pooled mixture has one type."],
        ["one types"],
    ),
    "empty types": ({"edit": empty_types, "pooled": 3}, ["three types (one of them empty)"], ["only two carry"], []),
    "no gain": ({"edit": unpooled_is_better}, ["no ground to prefer it"], [], ["rely on,", "mark of overfitting"]),
    "empty set": ({"edit": doubtful("empty")}, ["fails a check", r"\ensuremath{-}0.5 is empty"], [], ["passes all"]),
    "unbounded set": ({"edit": doubtful("unbounded")}, ["fails a check", "is unbounded"], [], ["passes all"]),
    "formulas": (
        {
            "changes": {"source": "bts", "model": FORMULAS, "inputs": {"covariates": ["jet_fuel.csv"]}},
            "terms": [*made_up.TERMS, "C(year)[T.2013]", "fuel_price"],
            "cost_terms": [],
            "entry_terms": ["type_probability", "size", "fuel"],
        },
        ["a specification that differs"],
        [r"C(year) + fuel\_price", r"jet\_fuel.csv", "all seven coefficients", "Two other corrections"],
        ["distance, its square", "Chebyshev", "number of rivals that", "Continuous~", "elasticity of entry to"],
    ),
    "cheaper": (
        {"changes": {"merger": {"airlines": [], "marginal_costs": {"AA": -0.05}, "after": {"first_quarter": None}}}},
        [r"a fall of 5\% in the marginal costs of AA"],
        ["A counterfactual with entry"],
        ["brands", "What happened", "ciliberto"],
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_the_text_fits_the_results(tmp_path, case):
    arguments, abstract, body, never = CASES[case]
    results = made_up.study(tmp_path, **arguments)
    text = " ".join(made_up.text_of(results, ["merger", "robustness"]).split())
    front, rest = text.split(r"\end{abstract}")
    assert [phrase for phrase in abstract if phrase not in front] == []
    assert [phrase for phrase in body if phrase not in rest] == []
    assert [phrase for phrase in never if phrase in text] == []
    assert not re.findall(r"\bn/a|\bnan\b|\bNone\b|\b(?:1|one) (?:quarter|type|draw|airline)s| [.,] ", text)
    # Every reference has its target.
    tables = {f"tab:{name}" for name in re.findall(r"\\input\{tables/(\w+)", text)}
    figures = {f"fig:{name}" for name in re.findall(r"\\exhibitfigure\{(\w+)", text)}
    cited = set(re.findall(r"\\(?:eq)?ref\{(.*?)\}", text))
    assert cited <= tables | figures | set(re.findall(r"\\label\{(.*?)\}", text))
    assert set(re.findall(r"\\cite[tp]\{(\w+)", text)) == set(re.findall(r"\\bibitem\[.*?\]\{(\w+)", text))
    for name in ("demand", "costs", "hausman", "weak_instruments", "entry_costs", "merger"):
        assert not re.search(r"\bnan\b", as_latex(TABLES[name](results), name, "Title")), name


def test_tables_and_figures_follow_the_formulas(tmp_path):
    results = made_up.study(tmp_path, **CASES["formulas"][0])
    demand, costs = TABLES["demand"](results), TABLES["costs"](results)
    assert "continuous" not in [column.key for column in demand.panels[0].columns]
    assert {"fuel_price", "All seven coefficients"} <= {row.label for row in demand.panels[0].rows}
    assert "instruments formula is not the published one: rivals(1)." in demand.notes
    assert [row.label for row in costs.panels[0].rows] == ["Observations", "Selection controls", "BIC"]
    assert [axes.get_title() for axes in FIGURES["selection_bias"](results).axes][1:] == [
        *("Mixture, L = 3", "Pooled mixture")
    ]


def test_the_published_formulas_written_out_are_no_change(tmp_path):
    assert made_up.study(tmp_path, {"model": {"demand": ".", "costs": "distance+distance_sq"}}).changed == {}


def test_any_number_of_terms_is_printed(tmp_path):
    terms = [f"x{place}" for place in range(90)]
    results = made_up.study(tmp_path, terms=made_up.TERMS + terms, entry_terms=made_up.ENTRY_TERMS + terms[:12])
    for name, shown in (("demand", terms), ("entry_model", terms[:12])):
        latex = as_latex(TABLES[name](results), name, "Title")
        assert list(dict.fromkeys(re.findall(r"\bx\d+\b", latex))) == shown
        floats = latex.split(r"\end{table}")[:-1]
        assert len(floats) > 1
        assert all(part.count(r"\\") < 53 for part in floats)
        assert latex.count(r"\label") == latex.count("Notes:") == 1


def test_a_set_in_pieces_keeps_its_open_ends(tmp_path):
    rows = TABLES["weak_instruments"](made_up.study(tmp_path, edit=doubtful("unbounded"))).panels[1].rows
    assert [[cell.text for cell in row.cells[-2:]] for row in rows[1:]] == [["−∞", "−0.50"], ["2.00", "∞"]]


def test_an_absorbed_variable_is_flagged(tmp_path):
    def edit(made):
        made["entry_estimates"]["identified"] = made["entry_estimates"]["term"] != "size"

    results = made_up.study(tmp_path, edit=edit)
    assert TABLES["entry_model"](results).problems[0].startswith("† Market size: not identified")
    assert "absorb market size, so that elasticity is not identified" in made_up.text_of(results)


def test_templates_of_the_first_release_keep_their_names(tmp_path):
    results = made_up.study(tmp_path)
    context = paper_context(results, made_up.shown(results, exhibits.APPENDICES))
    names = "results settings simulated truth titles appendices level weak_f sources sample sieve supply type_choice"
    assert set(f"{names} comparison models preferred corrected fits payoffs draws".split()) <= set(context)
    names = "model price within_share own_elasticity cross_elasticity lerner problem hausman hausman_price"
    assert set(f"{names} hausman_costs mean_cost cost_rows conditional_f hansen".split()) <= set(context["preferred"])
