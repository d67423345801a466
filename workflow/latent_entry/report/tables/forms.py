"""The counterfactual under both forms of demand."""

from latent_entry.report.formats import capital, known
from latent_entry.report.labels import MEASURES, model_name, short_name
from latent_entry.report.layout import (
    ESTIMATE,
    PERCENT,
    Column,
    PrintedTable,
    Row,
    Style,
    TablePanel,
    estimate_styles,
    fixed,
    row,
)
from latent_entry.report.results import StudyResults
from latent_entry.report.tables.common import NESTING, term_label

_FORMS = {"unit": "Unit demand", "expenditure": "Constant expenditure"}


def merger_forms(results: StudyResults) -> PrintedTable:
    words = results.words
    lines = results.records("merger_forms")
    columns = [Column(short_name(line["model"]), _FORMS[line["form"]], model=line["model"]) for line in lines]

    def cells(label: str, column: str, style: Style, under: str = "") -> Row:
        return row(label, [line[column] for line in lines], style, under=under)

    price_style, _ = estimate_styles(line["price_coefficient"] for line in lines)
    rows = [cells("Price coefficient (α)", "price_coefficient", price_style)]
    if results.distinct("merger_forms", NESTING):
        rows.append(cells(term_label(words, NESTING), NESTING, ESTIMATE))
    rows.append(cells(MEASURES["own_elasticity"], "own_elasticity", fixed(2)))
    rows.append(cells(MEASURES["lerner"], "lerner", PERCENT))
    heading = f"Change in overlap {words.markets}"
    effects = {
        results.measure("price"): capital(words.prices),
        results.measure("quantity"): capital(words.quantity),
        "consumer_surplus_share": "Consumer surplus",
        "profit_share": "Variable profits",
    }
    rows += [Row(heading), *(cells(label, column, PERCENT, heading) for column, label in effects.items())]

    budgets = [line["budget"] for line in lines if known(line["budget"])]
    budget = f"a budget of {words.money(budgets[0])}" if budgets else "a fixed budget"
    printed = results.printed("merger_forms")
    return PrintedTable(
        [TablePanel(columns, rows)],
        f"Our addition. Under unit demand a consumer buys one unit. Under constant expenditure she spends {budget}, "
        f"and α is the coefficient on the log {words.price}. Demand is estimated anew under each form. Entry is fixed "
        "and all brands are kept. Elasticities and Lerner indexes are medians before the change.",
        [
            f"{model_name(line['model'])}, {_FORMS[line['form']].lower()}: {words.plain(line['problem'])}."
            for line in lines
            if isinstance(line["problem"], str) and line["model"] in printed
        ],
    )
