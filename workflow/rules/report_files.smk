# What the report reads and writes, and which appendices this run includes.

import atexit
import functools
import os

from latent_entry.industries.airlines import specification
from latent_entry.report import engine, exhibits

TEMPLATES = Path("paper") if Path("paper").is_dir() else PROJECT / "paper"
RESULT_FILES = exhibits.result_files(DATA, RESULTS, str(PROJECT / "data/reference"))
COMPARES_MERGER = exhibits.compares_merger(CONFIG)
BRIEF_SETTINGS = {"source": SOURCE, "entry": setting_slice("entry", "preferred")}
TEXT_SETTINGS = {
    **{key: CONFIG[key] for key in ("source", "seed", "sample", "tickets", "airlines")},
    "entry": CONFIG["entry"] | {"search": STUDIES.search(NAME)},
    "bootstrap": setting_slice("bootstrap", "replications", "cluster", "first_step", "information"),
    "formulas": specification.formulas(CONFIG),
    "usual": specification.formulas(CONFIG | {"model": {}}),
    "covariates": [Path(file).name for file in CONFIG["inputs"]["covariates"]],
}
MERGER_SETTINGS = {"merger": setting_slice("merger", "after")}


def paper_settings(wildcards):
    """With what only the paper's optional parts read, so that a change to the others renders nothing again."""
    variants = [
        {"label": variant.get("label", variant["name"]), "formulas": variant_formulas(study)}
        for study, variant in STUDIES.variants.items()
    ]
    more = {"merger": MERGER_SETTINGS, "robustness": {"variants": variants}}
    return TEXT_SETTINGS | {key: value for name in appendices() for key, value in more.get(name, {}).items()}


def variant_formulas(study):
    own = STUDIES[study]
    return {key: text for key, text in specification.formulas(own).items() if own["model"][key] != CONFIG["model"][key]}


def possible_exhibits(included=exhibits.APPENDICES):
    return exhibits.study_exhibits(SOURCE, included, COMPARES_MERGER)


def made_by(name):
    return [exhibit for exhibit in possible_exhibits() if exhibit.rule == name]


def results_behind(shown, *more):
    keys = {*(key for exhibit in shown for key in exhibit.reads), *more, *["truth"] * (SOURCE == "simulated")}
    return {key: RESULT_FILES[key] for key in sorted(keys)}


def exhibit_outputs(name):
    """Each exhibit's two files. The CSV and the PNG also go into `snakemake --report`."""
    outputs = []
    for exhibit in made_by(name):
        included, browsed = (f"{RESULTS}/{file}" for file in exhibit.files)
        caption, labels = f"../report/{exhibit.kind}s/{exhibit.name}.rst", {exhibit.kind: exhibit.title(SOURCE)}
        outputs += [included, report(browsed, caption=caption, category=f"{exhibit.kind.title()}s", labels=labels)]
    return outputs


def exhibit_titles(name):
    return {exhibit.name: exhibit.title(SOURCE) for exhibit in made_by(name)}


@functools.cache
def appendices():
    """Those that have been built, or that this run asks for. Targets are known only once the graph is built."""
    asked = {os.path.normpath(target) for target in workflow.dag_settings.targets}
    found = []
    for name in exhibits.APPENDICES:
        files = [RESULT_FILES[key] for item in possible_exhibits() if item.appendix == name for key in item.reads]
        # Once built, a merger stays in the paper for as long as the settings name one.
        built = os.path.exists(files[0]) and (name != "merger" or MERGER_WANTED)
        if built or asked & {name, *(file for file in files if file.startswith(RESULTS))}:
            found.append(name)
    return found


def paper_exhibits():
    return possible_exhibits(appendices())


def text_inputs(wildcards):
    # The text reads the small tables only.
    shown = [exhibit for exhibit in paper_exhibits() if not {"product_estimates", "airports"} & {*exhibit.reads}]
    return results_behind(shown, "sources", "supply", "type_choice")


def template_hashes(wildcards):
    files = sorted(path for path in TEMPLATES.rglob("*") if path.is_file() and not path.name.startswith("."))
    return {path.relative_to(TEMPLATES).as_posix(): fingerprints.file_hash(path)[:16] for path in files}


@functools.cache
def announce_missing_tex():
    # At exit, so that it is the last message even when there is nothing to do.
    atexit.register(print, f"\n{engine.NO_TEX}", file=sys.stderr)


def paper_files(wildcards):
    """Everything that the report writes; the PDF only where there is a TeX."""
    files = ["paper.tex", *(file for exhibit in paper_exhibits() for file in exhibit.files)]
    if engine.find_engine():
        files.append("paper.pdf")
    else:
        announce_missing_tex()
    return [f"{RESULTS}/{file}" for file in files]
