"""Every table and figure, in the paper's order. The rules, the captions and the package's README all read this."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

APPENDICES = ("merger", "montecarlo", "robustness")
SIMULATED = "simulated data"


@dataclass(frozen=True)
class Exhibit:
    name: str
    kind: str
    """table or figure."""
    caption: str
    reads: tuple[str, ...]
    """The result files behind it, by their keys in `result_files`."""
    appendix: str | None = None
    """The target that it belongs to, if that is not the main study."""

    @property
    def rule(self) -> str:
        verb = "write" if self.kind == "table" else "draw"
        return "_".join(word for word in (verb, self.appendix, f"{self.kind}s") if word)

    @property
    def files(self) -> tuple[str, str]:
        """Relative to the study's results: the file that the paper includes, then the one to browse."""
        included, browsed = (".tex", ".csv") if self.kind == "table" else (".pdf", ".png")
        return f"{self.kind}s/{self.name}{included}", f"{self.kind}s/{self.name}{browsed}"

    def title(self, source: str) -> str:
        simulated = source == "simulated" or self.appendix == "montecarlo"
        return f"{self.caption} ({SIMULATED})" if simulated else self.caption


def _table(name: str, caption: str, reads: str, appendix: str | None = None) -> Exhibit:
    return Exhibit(name, "table", caption, tuple(reads.split()), appendix)


def _figure(name: str, caption: str, reads: str, appendix: str | None = None) -> Exhibit:
    return Exhibit(name, "figure", caption, tuple(reads.split()), appendix)


EXHIBITS = (
    _table("sample", "Cleaning rules and sample restrictions", "cleaning restrictions"),
    _table("entrants", "Markets by number of entrants", "entrants sample"),
    _table("entry_frequency", "Entry by airline", "entry_frequency"),
    _table("entry_model", "Estimates of the entry models", "entry_estimates entry_fit"),
    _figure("optima", "The price coefficient at the best optima of each mixture", "optima weak_instruments"),
    _figure("entry_validation", "Entry models on held-out routes, and their price coefficients", "entry_validation"),
    _table("demand", "Demand estimates", "demand demand_fit entry_fit hausman bootstrap"),
    _table("elasticities", "Median elasticities and Lerner indexes", "elasticities demand_fit"),
    _table("weak_instruments", "The price coefficient under weak or doubtful instruments", "weak_instruments"),
    _table("sobol", "Entry payoffs by the authors’ regression", "sobol"),
    _table("entry_costs", "Entry payoffs by our likelihood estimator", "entry_costs entry_cost_notes"),
    _table("merger", "Predicted effects of the counterfactual", "merger merger_notes", "merger"),
    _figure("merger", "Predicted effects with entry fixed and with entry free", "merger", "merger"),
    _figure("merger_map", "The routes most affected", "merger_routes airports", "merger"),
    _table("merger_comparison", "The prediction beside what happened", "merger_comparison", "merger"),
    _table("truth", "Estimates beside the true parameters", "truth demand costs entry_estimates sobol entry_costs"),
    _table("published", "This study beside the published one", "published sample demand elasticities"),
    _table("entry_diagnostics", "Diagnostics of the first step", "entry_fit sieve"),
    _figure("entrant_fit", "Observed and fitted numbers of entrants", "entrant_counts"),
    _table("instruments", "Instrument strength and over-identification", "instruments"),
    _figure("selection_bias", "Fitted selection bias in demand, by airline", "product_estimates sample"),
    _table("hausman", "Pairwise Hausman tests", "hausman"),
    _table("bootstrap", "Bootstrap draws that failed or were extreme", "bootstrap"),
    _table("average_costs", "Mean implied marginal costs", "average_costs demand_fit"),
    _table("costs", "Marginal-cost estimates", "costs cost_fit hausman bootstrap"),
    _figure("own_elasticities", "Own-price elasticities, by airline", "product_estimates sample"),
    _figure("cross_elasticities", "Cross-price elasticities, by airline", "product_estimates sample"),
    _figure("marginal_costs", "Implied marginal costs, by airline", "product_estimates sample"),
    _table("robustness", "Price and nesting coefficients under other specifications", "robustness", "robustness"),
    _figure("robustness", "The price coefficient under other specifications", "robustness", "robustness"),
    _table("montecarlo_estimators", "Monte Carlo: the price coefficient", "montecarlo_estimators", "montecarlo"),
    _table("montecarlo_types", "Monte Carlo: the number of types chosen", "montecarlo_types", "montecarlo"),
    _table("montecarlo_supply", "Monte Carlo: costs and entry payoffs", "montecarlo_supply", "montecarlo"),
    _table("montecarlo_entry_costs", "Monte Carlo: entry costs, two ways", "montecarlo_entry_costs", "montecarlo"),
    _table("montecarlo_merger", "Monte Carlo: predictions of a merger", "montecarlo_merger", "montecarlo"),
    _table("montecarlo_bootstrap", "Monte Carlo: linearised and full bootstrap", "montecarlo_bootstrap", "montecarlo"),
)


def compares_merger(settings: Mapping[str, Any]) -> bool:
    return settings["merger"]["after"]["first_quarter"] is not None


def study_exhibits(source: str, appendices: Collection[str] = (), compared: bool = False) -> list[Exhibit]:
    """The exhibits of a study with this source, once the targets in `appendices` have been built.

    `compared` is what `compares_merger` says of its settings.
    """
    wanted = {"truth": source == "simulated", "merger_comparison": compared}
    return [
        exhibit
        for exhibit in EXHIBITS
        if (exhibit.appendix is None or exhibit.appendix in appendices) and wanted.get(exhibit.name, True)
    ]


def result_files(data: str, results: str, reference: str) -> dict[str, str]:
    """Where each result file lies, given a study's two folders and the folder of reference data."""
    special = {
        "cleaning": f"{data}/cleaning.csv",
        "airports": f"{data}/airports.parquet",
        "sources": f"{data}/sources.json",
        "published": f"{reference}/published.csv",
        "product_estimates": f"{results}/product_estimates.parquet",
        "entry_cost_notes": f"{results}/entry_costs.json",
        "merger_notes": f"{results}/merger.json",
        **{key: f"{results}/{key}.json" for key in ("sample", "sieve", "supply", "type_choice")},
    }
    keys = (key for exhibit in EXHIBITS for key in exhibit.reads)
    return {key: f"{results}/{key.replace('montecarlo_', 'montecarlo/')}.csv" for key in keys} | special
