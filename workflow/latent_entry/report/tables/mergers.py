"""The counterfactual."""

import pandas as pd

from latent_entry.report.formats import capital, indefinite, spelled
from latent_entry.report.labels import BRANDS, case_name, in_text, model_name
from latent_entry.report.layout import COUNT, PERCENT, Column, PrintedTable, Row, Style, TablePanel, fitted, fixed, row
from latent_entry.report.mergers import leading_case, merger_facts
from latent_entry.report.results import MOST_FIRMS, StudyResults
from latent_entry.report.tables.common import intervals

_ENDS = {"estimate": "Est.", "lower": "From", "upper": "To"}


def merger(results: StudyResults) -> PrintedTable:
    words = results.words
    facts = merger_facts(results)
    measures = {
        results.measure("price"): (capital(words.prices), PERCENT),
        results.measure("quantity"): (capital(words.quantity), PERCENT),
        "consumer_surplus_share": ("Consumer surplus", PERCENT),
        "profit_share": ("Variable profits", PERCENT),
        "firms": (f"Firms in {indefinite(words.market)}", fixed(2)),
        "hhi": ("HHI, points", fixed(0)),
    }
    overall = {key: measures[key] for key in (results.measure("price"), "consumer_surplus_share")}
    overlap = f"more than one of the merging {words.firms}" if facts["firms"] else f"{indefinite(words.firm)} concerned"
    return PrintedTable(
        [
            _effects(results, "overlap", measures, f"Overlap {words.markets}"),
            _effects(results, "all", overall, f"All {words.markets}"),
        ],
        f"Our addition: the effects of {facts['change']}. Overlap {words.markets} are those in which {overlap} "
        f"sells. {capital(words.prices)} are those of all {words.firms}, weighted by their {words.quantity} before "
        f"the change. Variable profits are the producers’ surplus. HHI is the Herfindahl–Hirschman index. "
        f"{intervals(words, facts['draws'])}",
        facts["problems"],
    )


def _effects(results: StudyResults, markets: str, measures: dict[str, tuple[str, Style]], title: str) -> TablePanel:
    table = results["merger"]
    solved = table.dropna(subset="estimate")
    if solved.empty:
        solved = table
    cases = list(solved[["model", "entry"]].drop_duplicates().itertuples(index=False))
    ends = list(_ENDS) if results["merger_notes"]["draws"] else ["estimate"]
    kinds = results.distinct("merger", "brands")
    predicted = set(solved["brands"])
    rows = []
    for brands in kinds:
        heading = BRANDS[brands] if len(kinds) > 1 else ""
        if heading and len(predicted) > 1:
            rows.append(Row(heading, printed=brands in predicted))
        for measure, (label, style) in measures.items():
            effects = results.rows("merger", markets=markets, brands=brands, measure=measure)
            values = effects.set_index(["model", "entry"]).reindex(cases)[ends].to_numpy().ravel()
            rows.append(row(label, values, style, under=heading, printed=brands in predicted))
    columns = [Column(_ENDS[end], case_name(model, entry), model=model) for model, entry in cases for end in ends]
    return TablePanel(columns, rows, title)


def merger_firms(results: StudyResults) -> PrintedTable:
    """Levels before and after in the overlap: in all, by firm, and by product if firms have several."""
    words = results.words
    case = leading_case(results)
    where = {**case, "markets": "overlap"}
    panels = [
        _levels(results, results.rows("merger", **where)),
        _sellers(results, results.rows("merger_firms", **where), "firm", f"By {words.firm}"),
    ]
    products = results.rows("merger_products", **where)
    if products["product"].nunique() > len(results.distinct("merger_firms", "firm")):
        panels.append(_sellers(results, products, "product", f"By {words.product}"))
    return PrintedTable(
        panels,
        f"Our addition: the overlap {words.markets} under {_case_in_text(results, case)}. {capital(words.prices)} are "
        f"in {_money_unit(results)}, and so are surplus and profit, summed over those "
        f"{words.markets}. {capital(words.prices)} are weighted by {words.quantity} before the change, and shares are "
        f"of {words.quantity}. Sales count for their owner before the change. At most the "
        f"{MOST_FIRMS} largest are printed.",
    )


def _levels(results: StudyResults, totals: pd.DataFrame) -> TablePanel:
    words = results.words
    labels = {
        results.measure("price"): capital(words.prices),
        results.measure("quantity"): capital(words.quantity),
        "consumer_surplus": "Consumer surplus",
        "profit": "Variable profits",
        "hhi": "HHI, points",
    }
    levels = totals.set_index("measure").reindex(labels)[["before", "after"]]
    rows = [
        row(labels[measure], [before, after, after - before], fitted([before, after]))
        for measure, before, after in levels.itertuples()
    ]
    return TablePanel([Column(title) for title in ("Before", "After", "Change")], rows, "In all")


def _sellers(results: StudyResults, table: pd.DataFrame, seller: str, title: str) -> TablePanel:
    words = results.words
    price = results.measure("price")
    shown = {price: capital(words.price), "share": "Share", "profit": "Variable profit"}

    def values(measure: str, column: str) -> pd.Series:
        return table[table["measure"] == measure].set_index(seller)[column]

    cells: dict[Column, tuple[pd.Series, Style]] = {}
    for measure, group in shown.items():
        style = PERCENT if measure == "share" else fitted(values(measure, "before"))
        cells[Column("Before", group)] = values(measure, "before"), style
        cells[Column("After", group)] = values(measure, "after"), style
    cells[Column(f"Change in\n{words.price}")] = values(price, "estimate"), PERCENT
    if (table["entry"] == "free").any():
        cells |= {Column(capital(measure)): (values(measure, "estimate"), fixed(1)) for measure in ("entries", "exits")}
    shares = values("share", "before").fillna(0) + values("share", "after").fillna(0)
    largest = set(shares[shares > 0].nlargest(MOST_FIRMS).index)
    styles = [style for _, style in cells.values()]
    rows = [
        row(str(name), [column[name] for column, _ in cells.values()], styles, printed=name in largest)
        for name in shares.index
    ]
    return TablePanel(list(cells), rows, title)


def merger_pressure(results: StudyResults) -> PrintedTable:
    words = results.words
    notes = results["merger_notes"]
    money = fitted(results.rows("merger_pressure", measure="upp")["estimate"])
    measures = {
        "diversion": ("Diversion to the partners", PERCENT),
        "upp": ("Upward pricing pressure", money),
        "guppi": ("GUPPI", PERCENT),
        "net_upp": ("Pressure net of the cost changes", money),
        "offsetting_saving": ("Offsetting cost saving", money),
        "offsetting_saving_share": ("As a share of marginal cost", PERCENT),
    }
    if not notes["marginal_costs"]:
        del measures["net_upp"]
    models = results.printed("merger_pressure")
    ends = list(_ENDS) if notes["draws"] else ["estimate"]
    rows = []
    for firm in [None, *results.distinct("merger_pressure", "firm")]:
        heading = f"All merging {words.firms}" if firm is None else firm
        rows.append(Row(heading))
        for measure, (label, style) in measures.items():
            where = {"firm": firm, "measure": measure}
            values = [results.value("merger_pressure", end, model=model, **where) for model in models for end in ends]
            rows.append(row(label, values, style, under=heading))
    columns = [Column(_ENDS[end], model_name(model), model=model) for model in models for end in ends]
    return PrintedTable(
        [TablePanel(columns, rows)],
        f"Our addition, at the observed {words.prices} and weighted by {words.quantity}, wherever the merger gives "
        f"{indefinite(words.product)} a new partner. Diversion is the share of its lost sales that the partners gain. "
        "Upward pricing pressure is their profit on those sales, for each unit lost, and GUPPI is that as a share of "
        f"the {words.price}. The offsetting saving in marginal cost would keep {words.prices} where they are. Amounts "
        f"are in {_money_unit(results)}. {intervals(words, notes['draws'])}",
    )


def merger_worst(results: StudyResults) -> PrintedTable:
    words = results.words
    case = leading_case(results)
    table = results.rows("merger_worst", **case)
    columns = list(table.columns)
    names = columns[columns.index("rank") + 1 : columns.index("overlap")]
    price = results.measure("price")
    quantity = f"{results.measure('quantity')}_before"
    shown: dict[str, tuple[Column, Style]] = {
        quantity: (Column(f"{capital(words.quantity)}\nbefore"), fitted(table[quantity])),
        f"{price}_before": (Column("Before", capital(words.price)), fitted(table[f"{price}_before"])),
        price: (Column("Change", capital(words.price)), PERCENT),
        "hhi_before": (Column("Before", "HHI"), COUNT),
        "hhi": (Column("Change", "HHI"), COUNT),
        "consumer_surplus": (Column("Change", "Consumer surplus"), fitted(table["consumer_surplus"])),
        "consumer_surplus_share": (Column("As a share", "Consumer surplus"), PERCENT),
    }
    styles = [style for _, style in shown.values()]
    rows = []
    for line in table.to_dict("records"):
        name = "–".join(str(line[column]) for column in names)
        label = f"{capital(words.market)} {name}" if name.isdigit() else name
        rows.append(row(label, [line[key] for key in shown], styles))
    return PrintedTable(
        [TablePanel([column for column, _ in shown.values()], rows)],
        f"Our addition: the {spelled(len(rows))} places where consumer surplus falls most, "
        f"under {_case_in_text(results, case)}. {capital(words.prices)} and surplus are in "
        f"{_money_unit(results)}, and HHI in points.",
    )


def _case_in_text(results: StudyResults, case: dict[str, str]) -> str:
    kept = "available" if case["entry"] == "free" else "kept"
    brands = f" and all brands {kept}" if merger_facts(results)["firms"] else ""
    return f"{in_text(case['model'])}, with entry {case['entry']}{brands}"


def _money_unit(results: StudyResults) -> str:
    return results.words.currency or f"the unit of the {results.words.price}"
