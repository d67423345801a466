"""The counterfactual."""

from latent_entry.report.formats import capital, indefinite
from latent_entry.report.labels import BRANDS, case_name
from latent_entry.report.layout import PERCENT, Column, PrintedTable, Row, Style, TablePanel, fixed, row
from latent_entry.report.mergers import merger_facts
from latent_entry.report.results import StudyResults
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
        f"the change. HHI is the Herfindahl–Hirschman index. {intervals(words, facts['draws'])}",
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
