"""The paper must read right whatever a run finds."""

import re

import numpy as np
import pandas as pd
import pytest

from latent_entry.report import exhibits
from latent_entry.report.typeset import as_latex
from report import made_up
from report.proofreading import dangling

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


def rising(made, models=("combined",)):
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


def persistent_shocks(made):
    made["demand"][made_up.ERRORS.split()] = [0.1, 0.1, 0.3]


def weak(made):
    table = made["instruments"]
    table.loc[(table["test"] == "conditional_f") & (table["cluster"] == "route"), "statistic"] = 5.6


def overidentified(made):
    made["instruments"].loc[made["instruments"]["test"] == "hansen_j", "p_value"] = 0.001


def unconverged(made):
    made["entry_fit"]["converged"] = made["entry_fit"]["model"] != "combined"


def negative_costs(made):
    made["cost_fit"]["observations"] = 540


def only(*kept):
    """A study of these estimators alone."""
    first_steps = {*kept, *(["probit"] if "heckman" in kept else []), *(["pooled"] if "combined" in kept else [])}

    def edit(made):
        for key, table in made.items():
            if isinstance(table, pd.DataFrame) and "model" in table and not key.startswith("montecarlo"):
                of_entry = key.startswith(("entry_", "entrant_"))
                names = (
                    {*first_steps, "logit"} if of_entry else {*kept, "observed", "round_parameters", "earlier_events"}
                )
                made[key] = table[table["model"].isin(names)]
        made["hausman"] = made["hausman"][made["hausman"]["against"].isin(kept)]
        notes = made["merger_notes"]
        notes["checks"] = [check for check in notes["checks"] if check["model"] in kept]

    return edit


def doubtful(status):
    def edit(made):
        table = made["weak_instruments"]
        rows = (table["check"] == "anderson_rubin") & (table["model"] == "combined") & (table["cluster"] == "market")
        ends = [np.nan, np.nan] if status == "empty" else [-np.inf, -0.5]
        table.loc[rows, ["lower", "upper", "status", "problem"]] = [*ends, status, f"The set around -0.5 is {status}."]
        if status == "unbounded":
            made["weak_instruments"] = pd.concat([table, table[rows].assign(lower=2.0, upper=np.inf, problem=None)])

    return edit


def empty_types(made):
    made["entry_fit"].loc[made["entry_fit"]["model"] == "combined", "empty_types"] = 1


QUARTER = {"first_quarter": "1997Q2", "last_quarter": "1997Q2"}
QUARTER["history"] = {"first_year": 1997, "last_year": 1997, "min_quarters": 1}
# The study's arguments; what its abstract says, what the rest says, and what nothing says.
RELY = "the one to rely on"
CASES = {
    "usual": (
        {},
        ["which we add to their method", RELY, "marginal and fixed costs", "a merger of AA and US"],
        [RELY, "is conservative", "known weaknesses", "What happened", "Akaike"],
        ["not the published one", "no valid demand", "missing.", "pooled mixture", "needs caution"],
    ),
    "one quarter": (
        {"changes": {"source": "bts", "sample": QUARTER}, "edit": one_quarter},
        ["markets in 1997Q2."],
        ["T-100 Domestic Segment", "{[}dataset{]}"],
        ["1997Q2--1997Q2", "1997--1997", "makes up several"],
    ),
    "both surveys": (
        {"changes": {"source": "bts", "sample": {"first_quarter": "2025Q2", "last_quarter": "2025Q3"}}},
        [],
        ["until it ends in 2025Q2", "After that they come from DB1C", "award tickets", "Population Estimates Program"],
        ["American Community Survey"],
    ),
    "persistent shocks": (
        {"edit": persistent_shocks},
        ["standard error by market 0.10", "By route, that standard error is 0.30"],
        ["overstate the precision"],
        [],
    ),
    "one L": ({"changes": {"entry": {"types": [2]}}}, ["with two latent types"], [], ["L = 4"]),
    "rising": (
        {"edit": rising},
        ["describes no valid demand"],
        ["no elasticities or costs for the combined correction"],
        [RELY],
    ),
    "no demand": (
        {"edit": no_demand},
        ["describes no valid demand"],
        ["No estimator gives a valid demand", "Nothing can be predicted"],
        ["median own-price elasticity", "We also recover", "known weaknesses", "tables/elasticities", "tables/merger}"],
    ),
    "no costs": ({"edit": no_costs}, ["too few of its implied"], [], ["tables/costs", "tables/sobol", RELY]),
    "no fixed costs": ({"edit": no_fixed_costs}, ["recover marginal costs"], ["cannot be recovered"], ["Mean fixed"]),
    "one type": ({"pooled": 1}, [], ["little evidence of latent types", "first step has $L = 2$"], ["one types"]),
    "empty types": ({"edit": empty_types, "pooled": 3}, [], ["only two carry"], []),
    "weak": ({"edit": weak}, ["weak (conditional first-stage F of 5.6)"], ["weak instruments are a concern"], [RELY]),
    "overidentified": ({"edit": overidentified}, ["over-identification test rejects"], ["casts doubt"], [RELY]),
    "unconverged": ({"edit": unconverged}, ["did not converge"], [], [RELY]),
    "negative costs": ({"edit": negative_costs}, [r"40\% of its implied marginal"], ["too inelastic"], [RELY]),
    "empty set": ({"edit": doubtful("empty")}, ["confidence set is empty"], ["A check fails"], [RELY]),
    "unbounded set": ({"edit": doubtful("unbounded")}, ["set is unbounded"], ["A check fails"], [RELY]),
    "ours alone": (
        {"edit": only("combined")},
        ["gives a price coefficient of", RELY],
        [],
        ["Their mixture", "probit", "authors' mixture", "tables/sobol", "tables/hausman", "{optima}"],
    ),
    "ours and 2SLS": ({"edit": only("2sls", "combined")}, ["Without a correction"], ["does not separate"], ["probit"]),
    "without ours": (
        {"edit": only("2sls", "heckman", "mixture3")},
        ["Their estimate passes"],
        [],
        ["combined", RELY, "tables/entry_costs", "entry_validation"],
    ),
    "no correction": (
        {"edit": only("ols", "2sls")},
        ["That estimate passes"],
        [],
        ["First step.", "tables/entry_model"],
    ),
    "formulas": (
        {
            "changes": {"source": "bts", "model": FORMULAS, "inputs": {"covariates": ["jet_fuel.csv"]}},
            "terms": [*made_up.TERMS, "C(year)[T.2013]", "fuel_price"],
            "cost_terms": [],
            "entry_terms": ["type_probability", "size", "fuel"],
        },
        [],
        [r"C(year) + fuel\_price", r"jet\_fuel.csv", "year 2013 and fuel price", "not the published one"],
        ["a polynomial", "each rival's presence", "continuous-"],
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
    printed_abstract = front.split(r"\noindent")[1].replace(r"\citet{ais}", "Aguirregabiria, Iaria and Sokullu (2026)")
    assert len(printed_abstract.split()) <= 150
    assert [phrase for phrase in abstract if phrase not in front] == []
    assert [phrase for phrase in body if phrase not in rest] == []
    assert [phrase for phrase in never if phrase in text] == []
    assert dangling(text) == []
    for name in re.findall(r"\\input\{tables/(\w+)", text):
        assert not re.search(r"\bnan\b", as_latex(made_up.table(results, name), name, "Title")), name


def test_tables_and_figures_follow_the_formulas(tmp_path):
    results = made_up.study(tmp_path, **CASES["formulas"][0])
    demand, costs = made_up.table(results, "demand"), made_up.table(results, "costs")
    assert "continuous" not in [column.key for column in demand.panels[0].columns]
    assert {"Fuel price", "All seven coefficients"} <= {row.label for row in demand.panels[0].rows}
    assert "instruments formula is not the published one: rivals(1)." in demand.notes
    assert [row.label for row in costs.panels[0].rows] == ["Observations", "Selection controls", "BIC"]
    assert [axes.get_title() for axes in made_up.figure(results, "selection_bias").axes][1:] == [
        *("Mixture, L = 3", "Combined")
    ]


def test_the_published_formulas_written_out_are_no_change(tmp_path):
    assert made_up.study(tmp_path, {"model": {"demand": ".", "costs": "distance+distance_sq"}}).changed == {}


def test_any_number_of_terms_is_printed(tmp_path):
    terms = [f"x{place}" for place in range(90)]
    results = made_up.study(tmp_path, terms=made_up.TERMS + terms, entry_terms=made_up.ENTRY_TERMS + terms[:12])
    for name, shown in (("demand", terms), ("entry_model", terms[:12])):
        latex = as_latex(made_up.table(results, name), name, "Title")
        assert list(dict.fromkeys(re.findall(r"\bx\d+\b", latex.lower()))) == shown
        floats = latex.split(r"\end{table}")[:-1]
        assert len(floats) > 1
        assert all(part.count(r"\\") < 53 for part in floats)
        assert latex.count(r"\label") == latex.count("Notes:") == 1


def test_a_set_in_pieces_keeps_its_open_ends(tmp_path):
    rows = made_up.table(made_up.study(tmp_path, edit=doubtful("unbounded")), "weak_instruments").panels[1].rows
    assert [[cell.text for cell in row.cells[-2:]] for row in rows[:2]] == [["−∞", "−0.50"], ["2.00", "∞"]]


def test_an_absorbed_variable_is_flagged(tmp_path):
    def edit(made):
        made["entry_estimates"]["identified"] = made["entry_estimates"]["term"] != "size"

    results = made_up.study(tmp_path, edit=edit)
    assert made_up.table(results, "entry_model").problems[0].startswith("† Market size: not identified")
    assert "absorb market size, so that elasticity is not identified" in made_up.text_of(results)


def test_templates_of_the_first_release_keep_their_names(tmp_path):
    results = made_up.study(tmp_path)
    context = made_up.context_of(results, exhibits.APPENDICES)
    names = "results settings simulated truth titles appendices level weak_f sources sample sieve supply type_choice"
    assert set(f"{names} comparison models preferred corrected fits payoffs draws".split()) <= set(context)
    names = "model price within_share own_elasticity cross_elasticity lerner problem hausman hausman_price"
    assert set(f"{names} hausman_costs mean_cost cost_rows conditional_f hansen".split()) <= set(context["preferred"])
