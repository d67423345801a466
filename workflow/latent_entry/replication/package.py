"""Gather a study's code, data and results into package.zip."""

import json
import logging
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

from latent_entry.pipeline.files import FORMAT_VERSION
from latent_entry.replication import code, codebook, environment, exports, manifest, privacy
from latent_entry.replication.manifest import Contents
from latent_entry.replication.readme import render_readme
from latent_entry.replication.readme_pdf import readme_pdf
from latent_entry.replication.study import BuiltStudy
from latent_entry.report.engine import find_engine

_CONFIG_HEADING = "# The study's settings as they were resolved. docs/configuration.md explains each.\n"
log = logging.getLogger("latent_entry")


def write_package(study: BuiltStudy, path: Path) -> None:
    programs = code.code_files(study.project, study.templates)
    versions = environment.installed(code.read_pyproject(study.project)["project"]["dependencies"])
    analysis, datasets = _analysis_data(study)
    expected = {_expected_name(study, file): file for file in study.results}
    compared = {f"analysis/{item['name']}.csv": item["path"] for item in datasets if item["shipped"]} | expected
    readme = render_readme(study, datasets, versions, programs)
    written: Contents = {
        "README.md": readme.encode(),
        "config.yaml": (_CONFIG_HEADING + _as_yaml(study.public_config)).encode(),
        manifest.RECIPE: _recipe(study, compared),
        **_environment(study.project, versions),
        **{name: _expected_content(file) for name, file in expected.items()},
    }
    text = {name: file.read_bytes() for name, file in programs.items() if name.startswith("paper/")}
    folders = [Path.cwd(), Path.home(), study.project, *(file.parent for file in study.paths.values())]
    private = privacy.private_text(study.config, folders, study.description.secret_variables)
    for name, content in (text | written).items():
        privacy.refuse_private(name, content if isinstance(content, bytes) else content.read_bytes(), private)
    if find_engine():
        written["README.pdf"] = readme_pdf(readme, path.parent)
    manifest.write_archive({**programs, **study.shipped_files(), **analysis, **study.deposit, **written}, path)
    for advice in _advice(study, datasets):
        log.warning("Warning: %s", advice)


def _analysis_data(study: BuiltStudy) -> tuple[Contents, list[dict[str, Any]]]:
    """The files under analysis/, and the README's list of datasets."""
    kept_out = {file["role"] for file in study.sources if file in study.withheld or file.get("restricted")}
    definitions = codebook.definitions(study.description.codebook, study.words)
    files: Contents = {}
    datasets = []
    entries: list[dict[str, Any]] = []
    for path in study.datasets:
        described = definitions[path.stem]
        table = exports.analysis_table(path, study.simulated)
        if table.empty:
            continue
        shipped = not described.rests_on(kept_out)
        entries += codebook.entries(described, table, shipped, exports.stata_names(table.columns))
        if shipped:
            files[f"analysis/{path.stem}.csv"] = exports.as_csv(table)
            files[f"analysis/{path.stem}.dta"] = exports.as_stata(table, described, study.simulated)
        listed = {"name": path.stem, "path": path, "label": described.label, "rows": len(table), "shipped": shipped}
        datasets.append(listed | {"unlabelled": described.unlabelled(table.columns)})
    return files | {"analysis/codebook.csv": exports.as_csv(pd.DataFrame(entries))}, datasets


def _expected_name(study: BuiltStudy, file: Path) -> str:
    inside = file.is_relative_to(study.results_folder)
    return f"expected/{file.relative_to(study.results_folder).as_posix() if inside else file.name}"


def _expected_content(file: Path) -> bytes | Path:
    return exports.inert_csv(file.read_bytes()) if file.suffix == ".csv" else file


def _recipe(study: BuiltStudy, compared: Mapping[str, Path]) -> bytes:
    recipe = {
        "format_version": FORMAT_VERSION,
        "targets": ["paper", *study.appendices],
        "tolerance": study.config["package"]["tolerance"],
        "simulated": study.simulated,
        "expected": {name: file.as_posix() for name, file in sorted(compared.items())},
        "results": study.results_folder.as_posix(),
        "solutions": {name: file.as_posix() for name, file in sorted(study.deposit.items())},
        "sources": study.sources,
        "rebuilt_sources": (study.data_folder / "sources.json").as_posix(),
    }
    return (json.dumps(recipe, indent=2, ensure_ascii=False) + "\n").encode()


def _environment(project: Path, versions: Mapping[str, str]) -> Contents:
    """The versions in use, which need not be the project's pins: a wheel installs with any above its bounds."""
    pins = environment.read_pins((project / "envs/requirements.txt").read_text(encoding="utf-8"))
    tools = {name: pins[name] for name in environment.BUILD_TOOLS}
    heading = f"The packages that made the expected results on Python {environment.PYTHON}, and two that install them."
    recipe = (project / "envs/Dockerfile").read_text(encoding="utf-8")
    return {
        "envs/requirements.txt": environment.requirements_file(tools | dict(versions), heading).encode(),
        "envs/environment.yaml": environment.conda_file(versions).encode(),
        "envs/Dockerfile": recipe.replace("python:3.11-", f"python:{environment.PYTHON}-").encode(),
    }


def _as_yaml(config: Mapping[str, Any]) -> str:
    # Through JSON, so that a list that occurs twice is written twice rather than as an alias.
    return str(yaml.safe_dump(json.loads(json.dumps(config)), sort_keys=False, allow_unicode=True, width=120))


def _advice(study: BuiltStudy, datasets: list[dict[str, Any]]) -> Iterator[str]:
    """What a data editor will miss, and only the author can supply."""
    package = study.config["package"]
    if study.withheld:
        yield (
            f"the package leaves out {len(study.withheld)} file(s) that you supplied, and the tables built from them. "
            "Its README says so. To ship them, set package.include_user_data: true."
        )
    own_files = any(not file["public"] for file in study.supplied)
    wanted = []
    if own_files and not package["data_statement"]:
        wanted.append("where your files come from, who may use them and at what cost (package.data_statement)")
    if own_files and not package["data_citations"] and not study.simulated:
        wanted.append("a citation of each (package.data_citations)")
    unlabelled = [column for dataset in datasets for column in dataset["unlabelled"]]
    if unlabelled:
        more = f" and {len(unlabelled) - 5} more" if len(unlabelled) > 5 else ""
        wanted.append(f"labels for the columns {', '.join(unlabelled[:5])}{more} (words.terms)")
    if not study.generated and not all(package["certify"].values()):
        wanted.append("your statements of rights (package.certify)")
    if wanted:
        yield f"a data editor will ask for: {'; '.join(wanted)}."
    if not find_engine():
        yield "no TeX was found, so the package has no README.pdf."
