"""What one study's report consists of: its exhibits, the files behind them, and the parameters of its jobs."""

import os
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from latent_entry.pipeline import fingerprints
from latent_entry.pipeline.variants import Studies
from latent_entry.report import engine
from latent_entry.report.exhibits import APPENDICES, CALIBRATED, EXHIBITS, FILES, SIMULATED, Exhibit
from latent_entry.report.formats import capital
from latent_entry.report.labels import OURS, SUPERSEDED
from latent_entry.report.presentation import Citation, Presentation

_ONLY_IN_TEXT = ("sources", "supply", "type_choice")
# The file that shows an appendix to have been built, by this release or an earlier one, where it has another name.
_PROOF_OF = {"montecarlo": "montecarlo_estimators"}
# The result files that a study has only with a first step of that kind.
_RESULTS_OF = {
    "mixture": {"optima", "sobol", "supply", "type_choice"},
    "pooled": {"entry_validation", "entry_costs", "entry_cost_notes"},
}
_RESULTS_OF_ANY = {"entry_fit", "entry_estimates", "entrant_counts", "sieve"}


@dataclass(frozen=True)
class ReportPlan:
    """Paths are relative to the working folder."""

    config: Mapping[str, Any]
    presentation: Presentation
    naming: Mapping[str, Any]
    """Of the result files: their `firm` column, their levels of `clusters`, the `leading` one, and `measures`."""
    formulas: Mapping[str, str | None]
    variants: Sequence[Mapping[str, Any]]
    """The `label` of each robustness variant, and the `formulas` that it changes."""
    project: Path
    targets: Callable[[], Collection[str]] = tuple
    """What this run was asked for, which is known only once the graph of jobs is being built."""
    calibrated: bool = False

    @property
    def results(self) -> str:
        return f"results/{self.config['name']}"

    @cached_property
    def templates(self) -> Path:
        return Path("paper") if Path("paper").is_dir() else self.project / "paper"

    def file(self, key: str) -> str:
        usual = "{results}/" + key.replace("montecarlo_", "montecarlo/") + ".csv"
        pattern = {**FILES, **self.presentation.files}.get(key, usual)
        reference = self.project / "data/reference"
        return pattern.format(data=f"data/{self.config['name']}", results=self.results, reference=reference)

    @cached_property
    def possible(self) -> list[Exhibit]:
        """The exhibits that apply to this study, with those of every appendix."""
        listed = (*EXHIBITS, *self.presentation.exhibits)
        return [exhibit for exhibit in listed if self.presentation.absent.isdisjoint(exhibit.needs)]

    @cached_property
    def appendices(self) -> list[str]:
        """Those that have been built, or that this run asks for."""
        return [name for name in APPENDICES if self._includes(name)]

    @property
    def exhibits(self) -> list[Exhibit]:
        """Those of the paper as it stands."""
        return [exhibit for exhibit in self.possible if exhibit.appendix in (None, *self.appendices)]

    def title(self, exhibit: Exhibit) -> str:
        words = asdict(self.presentation.words)
        capitalised = {capital(key): capital(word) for key, word in words.items() if isinstance(word, str)}
        caption = exhibit.caption.format(**words, **capitalised)
        if self.calibrated and exhibit.rests_on_demand:
            caption = f"{caption}, {CALIBRATED}"
        simulated = self.presentation.simulated or exhibit.appendix == "montecarlo"
        return f"{caption} ({SIMULATED})" if simulated else caption

    def behind(self, exhibits: Iterable[Exhibit], *more: str) -> dict[str, str]:
        """The files that these exhibits read, by their keys."""
        keys = {"truth", *more}
        for exhibit in exhibits:
            keys.update(exhibit.needs, exhibit.uses)
        return {key: self.file(key) for key in sorted(keys - self.presentation.absent)}

    # The jobs that make exhibits. Each is known by the name of its rule.

    def rules(self, kind: str) -> list[str]:
        return list(dict.fromkeys(exhibit.rule for exhibit in self.possible if exhibit.kind == kind))

    def made_by(self, rule: str) -> list[Exhibit]:
        return [exhibit for exhibit in self.possible if exhibit.rule == rule]

    def browsed(self, exhibit: Exhibit) -> dict[str, Any]:
        """The arguments of Snakemake's `report`, which puts the CSV or the PNG into `snakemake --report`."""
        folder = f"{exhibit.kind}s" if exhibit in EXHIBITS else self.presentation.industry
        return {
            "value": f"{self.results}/{exhibit.files[1]}",
            "caption": f"../report/{folder}/{exhibit.name}.rst",
            "category": f"{exhibit.kind.title()}s",
            "labels": {exhibit.kind: self.title(exhibit)},
        }

    def job(self, rule: str, _: object = None) -> dict[str, Any]:
        """A job's `exhibits`, the `settings` that they may read, and a hash of the `code` that lays them out."""
        exhibits = self.made_by(rule)
        first = exhibits[0]
        # Figures and appendices read few settings, so that a change to the others leaves them alone.
        brief = first.kind == "figure" or first.appendix is not None
        settings = self._brief_settings() if brief else self._full_settings()
        return {
            "exhibits": {
                exhibit.name: {"title": self.title(exhibit), "module": exhibit.module} for exhibit in exhibits
            },
            "settings": settings | self._appendix_settings(first.appendix if first.kind == "table" else None),
            "code": _module_hashes(exhibit.module for exhibit in exhibits),
        }

    # The paper

    def text_inputs(self, _: object = None) -> dict[str, str]:
        """The text reads the small tables only."""
        files = self.behind(self.exhibits, *_ONLY_IN_TEXT)
        return {key: file for key, file in files.items() if not file.endswith(".parquet")}

    def text_job(self, _: object = None) -> dict[str, Any]:
        settings = self._full_settings()
        for appendix in self.appendices:
            settings |= self._appendix_settings(appendix)
        citations = [asdict(citation) | {"cited_as": citation.cited_as} for citation in self.presentation.citations]
        facts = self.presentation.facts
        return {
            "settings": settings | {"citations": citations},
            "titles": {f"{exhibit.kind}s/{exhibit.name}": self.title(exhibit) for exhibit in self.exhibits},
            "appendices": self.appendices,
            "facts": facts,
            "code": _module_hashes([facts] if facts else []),
            "templates": str(self.templates),
            "text": {name: fingerprints.file_hash(path)[:16] for name, path in self._template_files.items()},
        }

    def included_files(self, _: object = None) -> list[str]:
        return [f"{self.results}/{exhibit.files[0]}" for exhibit in self.exhibits]

    def paper_files(self, _: object = None) -> list[str]:
        """Everything that the report writes; the PDF only where there is a TeX."""
        files = ["paper.tex", *(file for exhibit in self.exhibits for file in exhibit.files)]
        if engine.find_engine():
            files.append("paper.pdf")
        else:
            engine.announce_missing_tex()
        return [f"{self.results}/{file}" for file in files]

    def estimate_files(self) -> list[str]:
        """The small files behind the paper that the study itself built."""
        files = self.behind(self.exhibits, "supply", "type_choice").values()
        return [file for file in files if not Path(file).is_absolute() and not file.endswith(".parquet")]

    def _includes(self, appendix: str) -> bool:
        files = [self.file(key) for exhibit in self.possible if exhibit.appendix == appendix for key in exhibit.needs]
        if not files:
            return False
        asked = {os.path.normpath(target) for target in self.targets()}
        if appendix in asked or any(file in asked for file in files if file.startswith(self.results)):
            return True
        built = Path(self.file(_PROOF_OF.get(appendix, appendix))).exists()
        # Once built, a merger stays in the paper for as long as the settings name one.
        return built and (appendix != "merger" or self._names_a_merger())

    def _names_a_merger(self) -> bool:
        changes = ("firms", "marginal_costs", "fixed_costs", "remove")
        return any(self.config["merger"].get(key) for key in changes)

    @cached_property
    def _template_files(self) -> dict[str, Path]:
        paths = sorted(path for path in self.templates.rglob("*") if path.is_file() and not path.name.startswith("."))
        return {path.relative_to(self.templates).as_posix(): path for path in paths}

    @cached_property
    def _hidden(self) -> list[str]:
        """Our earlier estimators stay in print only beside a text that still quotes them."""
        text = b"".join(path.read_bytes() for path in self._template_files.values() if path.suffix == ".j2")
        return [model for model in SUPERSEDED if f"<< {model}.".encode() not in text]

    def _brief_settings(self) -> dict[str, Any]:
        return {
            "source": self.config["source"],
            "industry": self.presentation.industry,
            "simulated": self.presentation.simulated,
            "words": asdict(self.presentation.words),
            "naming": dict(self.naming),
            "ours": OURS,
            "hidden": self._hidden,
            "entry": {"preferred": self.config["entry"]["preferred"]},
        }

    def _full_settings(self) -> dict[str, Any]:
        entry = self.config["entry"]
        search = {key: value for key, value in entry["search"].items() if key != "jobs"}
        bootstrap = self.config["bootstrap"]
        return {
            **self._brief_settings(),
            "seed": self.config["seed"],
            "entry": entry | {"search": search},
            "bootstrap": {key: bootstrap[key] for key in ("replications", "cluster", "first_step", "information")},
            "formulas": dict(self.formulas),
            "means": [asdict(mean) for mean in self.presentation.means],
            **self.presentation.settings,
        }

    def _appendix_settings(self, appendix: str | None) -> dict[str, Any]:
        if appendix == "merger":
            return {"merger": {"after": self.config["merger"]["after"]}}
        if appendix == "robustness":
            return {"variants": list(self.variants)}
        return {}


def plan_report(
    studies: Studies,
    presentation: Presentation,
    first_steps: Sequence[str],
    project: Path,
    targets: Callable[[], Collection[str]] = tuple,
) -> ReportPlan:
    """The industry's presentation, with the user's words and citations, for a study with these first steps."""
    config = studies[studies.main]
    specification = studies.specification(studies.main)
    absent = set(presentation.absent)
    for kind, keys in _RESULTS_OF.items():
        if not any(name.startswith(kind) for name in first_steps):
            absent |= keys
    if not first_steps:
        absent |= _RESULTS_OF_ANY
    if "form" in specification.demand:
        absent.add("truth")  # The simulator's parameters are those of the paper's form.
    cited = [
        Citation(key=f"user{number}", **(citation | {"year": str(citation["year"])}))
        for number, citation in enumerate(config["package"]["data_citations"], start=1)
    ]
    presentation = replace(
        presentation,
        words=presentation.words.overridden(config["words"]),
        citations=[*presentation.citations, *cited],
        absent=frozenset(absent),
    )
    naming = specification.naming
    layout = {
        "firm": naming.firm,
        "clusters": list(naming.clusters),
        "leading": specification.leading,
        "measures": naming.measures,
    }
    roles = {
        key: specification.model.get(key) for key in ("fixed_effects", "entry_effects", "type_terms", "groups", "panel")
    }
    formulas = {**specification.formulas, **roles, "shifter": specification.shifter}
    variants = [_variant(studies, study) for study in studies.variants]
    calibrated = "calibration" in specification.demand
    return ReportPlan(config, presentation, layout, formulas, variants, project, targets, calibrated)


def _variant(studies: Studies, study: str) -> dict[str, Any]:
    variant = studies.variants[study]
    own = studies[study]["model"]
    baseline = studies[studies.main]["model"]
    formulas = studies.specification(study).formulas
    changed = {key: formula for key, formula in formulas.items() if own.get(key) != baseline.get(key)}
    return {"label": variant.get("label", variant["name"]), "formulas": changed}


def _module_hashes(modules: Iterable[str]) -> list[str]:
    """A job imports these by name, so the hash of its script does not cover them."""
    paths = (fingerprints.PACKAGE.parent / f"{module.replace('.', '/')}.py" for module in sorted(set(modules)))
    return [fingerprints.code_hash(path) for path in paths]
