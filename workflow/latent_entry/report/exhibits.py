"""The tables and figures that every industry has. The rules, the captions and the package's README all read this.

To add one, list it here, write a function of its name in its module, give it a caption under workflow/report/, and
put it into a template under paper/.
"""

from dataclasses import dataclass

APPENDICES = ("merger", "montecarlo", "robustness")
"""The targets whose results join the paper once they are built."""
SIMULATED = "simulated data"
CALIBRATED = "calibrated"
# The result files that change with the price coefficient.
_FROM_DEMAND = (
    *("demand", "costs", "product_estimates", "optima", "entry_validation", "instruments", "bootstrap"),
    *("elasticities", "average_costs", "sobol", "entry_costs", "backtest", "merger", "robustness"),
)

# Any other result file is <key>.csv among the study's results.
FILES = {
    "sources": "{data}/sources.json",
    "sample": "{results}/sample.json",
    "sieve": "{results}/sieve.json",
    "supply": "{results}/supply.json",
    "type_choice": "{results}/type_choice.json",
    "product_estimates": "{results}/product_estimates.parquet",
    "entry_cost_notes": "{results}/entry_costs.json",
    "backtest_notes": "{results}/backtest.json",
    "merger_notes": "{results}/merger.json",
}


@dataclass(frozen=True)
class Exhibit:
    name: str
    kind: str
    """table or figure."""
    caption: str
    """With the industry's words in braces."""
    module: str
    """Its function there has the exhibit's name, takes `StudyResults`, and gives a `PrintedTable` or a figure."""
    needs: tuple[str, ...]
    """The keys of the result files without which it is left out."""
    uses: tuple[str, ...] = ()
    """Those that it reads if the study has them."""
    appendix: str | None = None
    """The target that it belongs to, if that is not the main study."""

    @property
    def rule(self) -> str:
        verb = "write" if self.kind == "table" else "draw"
        return "_".join(word for word in (verb, self.appendix, f"{self.kind}s") if word)

    @property
    def rests_on_demand(self) -> bool:
        return any(key.startswith(_FROM_DEMAND) for key in self.needs)

    @property
    def files(self) -> tuple[str, str]:
        """Relative to the study's results: the file that the paper includes, then the one to browse."""
        stem = f"{self.kind}s/{self.name}"
        return (f"{stem}.tex", f"{stem}.csv") if self.kind == "table" else (f"{stem}.pdf", f"{stem}.png")


def _table(name: str, caption: str, module: str, needs: str, uses: str = "", appendix: str | None = None) -> Exhibit:
    module = f"latent_entry.report.tables.{module}"
    return Exhibit(name, "table", caption, module, tuple(needs.split()), tuple(uses.split()), appendix)


def _figure(name: str, caption: str, module: str, needs: str, uses: str = "", appendix: str | None = None) -> Exhibit:
    module = f"latent_entry.report.figures.{module}"
    return Exhibit(name, "figure", caption, module, tuple(needs.split()), tuple(uses.split()), appendix)


def _montecarlo(subject: str, caption: str) -> Exhibit:
    name = f"montecarlo_{subject}"
    return _table(name, f"Monte Carlo: {caption}", "montecarlo", name, appendix="montecarlo")


_ROWS = "product_estimates entry_frequency"
EXHIBITS = (
    _table("entrants", "{Markets} by number of entrants", "sample", "entrants sample"),
    _table("entry_frequency", "Entry by {firm}", "sample", "entry_frequency"),
    _table("entry_model", "Estimates of the entry models", "entry", "entry_estimates entry_fit"),
    _table("demand", "Demand estimates", "regressions", "demand demand_fit bootstrap", "entry_fit hausman"),
    _table(
        "elasticities",
        "Median elasticities and Lerner indexes",
        "regressions",
        "elasticities demand_fit",
        "entry_frequency",
    ),
    _table("sobol", "Entry payoffs by the authors’ regression", "supply", "sobol"),
    _table("hausman", "Pairwise Hausman tests", "inference", "hausman demand"),
    _table(
        "average_costs", "Mean implied marginal costs", "regressions", "average_costs demand_fit", "entry_frequency"
    ),
    _table("costs", "Marginal-cost estimates", "regressions", "costs cost_fit bootstrap", "hausman"),
    _figure("own_elasticities", "Own-price elasticities, by {firm}", "distributions", _ROWS),
    _figure("cross_elasticities", "Cross-price elasticities, by {firm}", "distributions", _ROWS),
    _figure("marginal_costs", "Implied marginal costs, by {firm}", "distributions", _ROWS),
    # The published study has a counterpart of those above, in that order. The rest are ours.
    _figure("entry_validation", "Entry models on held-out {clusters}", "diagnostics", "entry_validation"),
    _table("weak_instruments", "The price coefficient under doubtful instruments", "inference", "weak_instruments"),
    _table("entry_costs", "Entry payoffs by our likelihood estimator", "supply", "entry_costs entry_cost_notes"),
    _table(
        "backtest",
        "Predicted and observed effects of past entries and exits",
        "backtest",
        "backtest backtest_notes",
        "backtest_events",
    ),
    _table(
        "truth",
        "Estimates beside the true parameters",
        "truth",
        "truth demand costs",
        "entry_estimates sobol entry_costs",
    ),
    _table("entry_diagnostics", "Diagnostics of the first step", "entry", "entry_fit sieve"),
    _figure(
        "optima", "The price coefficient at each mixture’s best optima", "diagnostics", "optima", "weak_instruments"
    ),
    _figure("entrant_fit", "Observed and fitted numbers of entrants", "diagnostics", "entrant_counts"),
    _table("instruments", "Instrument strength and over-identification", "inference", "instruments"),
    _table("bootstrap", "Bootstrap draws that failed or were extreme", "inference", "bootstrap"),
    _figure("selection_bias", "Fitted selection bias in demand, by {firm}", "distributions", _ROWS),
    _table("merger", "Predicted effects of the counterfactual", "mergers", "merger merger_notes", appendix="merger"),
    _figure("merger", "Predicted effects, with their intervals", "mergers", "merger", appendix="merger"),
    _table(
        "merger_firms",
        "Before and after, by {firm}",
        "mergers",
        "merger merger_notes merger_firms merger_products",
        appendix="merger",
    ),
    _table("merger_pressure", "Pressure on {prices}", "mergers", "merger_notes merger_pressure", appendix="merger"),
    _table(
        "merger_worst", "Where consumers lose most", "mergers", "merger merger_notes merger_worst", appendix="merger"
    ),
    _table("merger_forms", "The counterfactual under two forms of demand", "forms", "merger_forms", appendix="merger"),
    _table("robustness", "Demand under other specifications", "robustness", "robustness", appendix="robustness"),
    _figure(
        "robustness",
        "The price coefficient under other specifications",
        "diagnostics",
        "robustness",
        appendix="robustness",
    ),
    _montecarlo("overall", "the estimators over all designs"),
    _montecarlo("estimators", "the price coefficient"),
    _montecarlo("types", "the number of types chosen"),
    _montecarlo("supply", "costs and entry payoffs"),
    _montecarlo("entry_costs", "entry costs, two ways"),
    _montecarlo("merger", "predictions of a merger"),
    _montecarlo("bootstrap", "linearised and full bootstrap"),
)
