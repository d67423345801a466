"""The counterfactual, and what happened."""

from latent_entry.report.formats import count, span
from latent_entry.report.labels import BRANDS, case_name
from latent_entry.report.layout import PERCENT, Panel, Row, Table, fixed, row, with_intervals
from latent_entry.report.mergers import merger_facts
from latent_entry.report.results import Results
from latent_entry.report.tables.common import intervals

_ENDS = ("estimate", "lower", "upper")
_MEASURES = {
    "fare": ("Fares", PERCENT),
    "passengers": ("Passengers", PERCENT),
    "consumer_surplus_share": ("Consumer surplus", PERCENT),
    "profit_share": ("Variable profits", PERCENT),
    "firms": ("Firms in a market", fixed(2)),
    "hhi": ("HHI, points", fixed(0)),
}
_OUTCOMES = {"log_fare": "Log of the mean fare", "carriers": "Carriers"}


def merger(results: Results) -> Table:
    facts = merger_facts(results)
    overlap = "more than one of the merging airlines flies" if facts["airlines"] else "an airline concerned flies"
    return Table(
        [
            _effects(results, "overlap", list(_MEASURES), "Overlap markets"),
            _effects(results, "all", ["fare", "consumer_surplus_share"], "All markets"),
        ],
        f"Our addition: the effects of {facts['change']}. Overlap markets are the directional markets "
        f"in which {overlap}. Fares are those of all airlines, weighted by their passengers before the change. HHI "
        f"is the Herfindahl–Hirschman index. {intervals(facts['draws'])}",
        facts["problems"],
    )


def _effects(results: Results, markets: str, measures: list[str], title: str) -> Panel:
    table = results["merger"]
    solved = table.dropna(subset="estimate")
    cases = list((solved if len(solved) else table)[["model", "entry"]].drop_duplicates().itertuples(index=False))
    rows, kinds = [], results.distinct("merger", "brands")
    ends = list(_ENDS if results["merger_notes"]["draws"] else _ENDS[:1])
    for brands in kinds:
        heading = BRANDS[brands] if len(kinds) > 1 else ""
        rows += [Row(heading)] if heading else []
        for measure in measures:
            found = results.rows("merger", markets=markets, brands=brands, measure=measure)
            values = found.set_index(["model", "entry"]).reindex(cases)[ends].to_numpy().ravel()
            rows.append(row(_MEASURES[measure][0], values, _MEASURES[measure][1], under=heading))
    columns = [column for case in cases for column in with_intervals(case_name(*case))[: len(ends)]]
    return Panel(columns, rows, title)


def merger_comparison(results: Results) -> Table:
    table = results["merger_comparison"].fillna({"entry": "", "brands": ""})
    rows: list[Row] = []
    for (model, entry, brands), found in table.groupby(["model", "entry", "brands"], sort=False):
        values = found.set_index("measure").reindex(_OUTCOMES)[list(_ENDS)].to_numpy().ravel()
        if model == "observed":
            rows.insert(0, row("Observed", values, fixed(3)))
            continue
        if found["estimate"].isna().all():
            continue
        if Row(name := case_name(model, entry)) not in rows:
            rows.append(Row(name))
        rows.append(row(BRANDS[brands], values, fixed(3), under=name))
    pairs, controls = (results.value("merger_comparison", key, model="observed") for key in ("pairs", "controls"))
    after = results.settings["merger"]["after"]
    return Table(
        [Panel(with_intervals(*_OUTCOMES.values()), rows)],
        f"Observed is a difference in differences between the sample’s last year and "
        f"{span(after['first_quarter'], after['last_quarter'])}, with pair and quarter effects and errors clustered "
        f"by pair. Airport pairs that the merging airlines shared ({count(pairs)}) are set against pairs that none "
        f"of them served ({count(controls)}). Predictions are for overlap markets. Intervals are at 95%.",
    )
