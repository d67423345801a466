"""Gather a study's code, data and results into package.zip."""

import json
import logging
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

from latent_entry.pipeline.files import FORMAT_VERSION
from latent_entry.replication import code, codebook, environment, exports, manifest, privacy
from latent_entry.replication.manifest import Contents
from latent_entry.replication.readme import render_readme
from latent_entry.replication.study import BuiltStudy

_CONFIG_HEADING = "# The study's settings as they were resolved. docs/configuration.md explains each.\n"
log = logging.getLogger("latent_entry")


def write_package(study: BuiltStudy, path: Path) -> None:
    programs = code.code_files(study.project, study.templates)
    versions = environment.installed(code.read_pyproject(study.project)["project"]["dependencies"])
    analysis, datasets = _analysis_data(study)
    expected = {_expected_name(study, file): file for file in study.results}
    compared = {f"analysis/{item['name']}.csv": item["path"] for item in datasets if item["shipped"]} | expected
    written: Contents = {
        "README.md": render_readme(study, datasets, versions, programs).encode(),
        "config.yaml": (_CONFIG_HEADING + _as_yaml(study.public_config)).encode(),
        manifest.RECIPE: _recipe(study, compared),
        **_environment(study.project, versions),
        **{name: _expected_content(file) for name, file in expected.items()},
    }
    text = {name: file.read_bytes() for name, file in programs.items() if name.startswith("paper/")}
    folders = [Path.cwd(), Path.home(), study.project, *(file.parent for file in study.paths.values())]
    private = privacy.private_text(study.config, folders)
    for name, content in (text | written).items():
        privacy.refuse_private(name, content if isinstance(content, bytes) else content.read_bytes(), private)
    manifest.write_archive({**programs, **study.user_files(), **analysis, **study.deposit, **written}, path)
    _advise(study)


def _analysis_data(study: BuiltStudy) -> tuple[Contents, list[dict[str, Any]]]:
    """The files under analysis/, and the README's list of datasets."""
    withheld = {file["role"] for file in study.withheld}
    files: Contents = {}
    datasets, entries = [], []
    for path in study.datasets:
        described, table = codebook.dataset(path.stem), exports.analysis_table(path, study.simulated)
        if table.empty:
            continue
        shipped = not described.rests_on(withheld)
        entries += list(codebook.entries(described, table, shipped))
        if shipped:
            files[f"analysis/{path.stem}.csv"] = exports.as_csv(table)
            files[f"analysis/{path.stem}.dta"] = exports.as_stata(table, described, study.simulated)
        label = described.label
        datasets.append({"name": path.stem, "path": path, "label": label, "rows": len(table), "shipped": shipped})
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


def _advise(study: BuiltStudy) -> None:
    if study.withheld:
        log.warning(
            "Warning: the package leaves out %d file(s) that you supplied, and the tables built from them. "
            "Its README says so. To ship them, set package.include_user_data: true.",
            len(study.withheld),
        )
    if any(file["origin"] == "user" for file in study.sources) and not study.config["package"]["data_statement"]:
        log.warning(
            "Warning: a data editor will ask where your files come from and who may use them. "
            "Say so in package.data_statement."
        )
