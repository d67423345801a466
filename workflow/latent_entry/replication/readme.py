"""The package's README, after the Social Science Data Editors' template."""

import math
import platform
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import jinja2
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from threadpoolctl import threadpool_info

from latent_entry.pipeline.files import read_json
from latent_entry.replication import environment, privacy, usage
from latent_entry.replication.code import read_pyproject
from latent_entry.replication.study import BuiltStudy
from latent_entry.report.exhibits import compares_merger, study_exhibits

_CITED = re.compile(r"^[^%\n]*?\\(?:input\{(table)s/|exhibit(figure)\{)(\w+)\}", re.MULTILINE)


class Markdown(str):
    """Text that is not to be escaped again."""


def render_readme(
    study: BuiltStudy, datasets: Sequence[Mapping[str, Any]], versions: Mapping[str, str], programs: Mapping[str, Path]
) -> str:
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        undefined=jinja2.StrictUndefined,
        finalize=_escape,
    )
    templates.filters |= {"code": _code, "duration": _duration, "size": _size, "count": "{:,}".format}
    project = read_pyproject(study.project)["project"]
    direct = [canonicalize_name(Requirement(text).name) for text in project["dependencies"]]
    libraries = {f"{found['internal_api']} {found['version']}" for found in threadpool_info()}
    downloads = study.config["downloads"]
    return templates.get_template("README.md.j2").render(
        study=study,
        config=study.public_config,
        sample=read_json(study.results_folder / "sample.json"),
        datasets=datasets,
        exhibits=list(_exhibits(study, programs)),
        version=project["version"],
        python=platform.python_version(),
        packages=[f"{name} {versions[name]}" for name in direct],
        blas=sorted(library for library in libraries if not library.startswith("openmp")),
        usage=usage.measure(study.jobs),
        machine=usage.machine(),
        storage={
            "built": usage.stored_bytes(study.data_folder, study.results_folder),
            "sources": sum(file["size"] for file in study.sources if file["origin"] in ("user", "download")),
            "environment": environment.installed_bytes(versions),
        },
        agency_withheld=any(file["place"].startswith(privacy.RAW) for file in study.withheld),
        redacted=[key for key in privacy.ADDRESSES if downloads[key] != study.public_config["downloads"][key]],
    )


def _exhibits(study: BuiltStudy, programs: Mapping[str, Path]) -> Iterator[dict[str, Any]]:
    """Numbered as in this study's paper, whose text the user may have rearranged."""
    paper = (study.results_folder / "paper.tex").read_text(encoding="utf-8")
    numbers, counts = {}, Counter[str]()
    for table, figure, name in _CITED.findall(paper):
        counts[table or figure] += 1
        numbers[table or figure, name] = counts[table or figure]
    source = study.config["source"]
    shown = study_exhibits(source, study.appendices, compares_merger(study.config))
    for exhibit in sorted(
        shown, key=lambda item: (item.kind != "table", numbers.get((item.kind, item.name), math.inf))
    ):
        number = numbers.get((exhibit.kind, exhibit.name))
        yield {
            "number": f"{exhibit.kind.title()} {number}" if number else "Not in the paper",
            "kind": exhibit.kind,
            "title": exhibit.title(source),
            "rule": exhibit.rule,
            "program": _definition(exhibit.name, f"workflow/latent_entry/report/{exhibit.kind}s/", programs),
            "files": exhibit.files,
        }


def _definition(function: str, folder: str, programs: Mapping[str, Path]) -> str:
    """File and line of the function that lays out an exhibit, which has the exhibit's name."""
    for name, path in programs.items():
        if name.startswith(folder) and name.endswith(".py"):
            for number, line in enumerate(path.read_text(encoding="utf-8").splitlines(), start=1):
                if line.startswith(f"def {function}("):
                    return f"{name}:{number}"
    return folder


def _escape(value: Any) -> str:
    if isinstance(value, Markdown):
        return value
    text = re.sub(r"\s+", " ", str(value)).replace("&", "&amp;").replace("<", "&lt;")
    return re.sub(r"([\\`*_\[\]|$])", r"\\\1", text)


def _code(value: Any) -> Markdown:
    text = " ".join(str(value).splitlines()).replace("|", r"\|")
    fence = "`" * (1 + max(map(len, re.findall("`+", text)), default=0))
    return Markdown(f"{fence} {text} {fence}" if "`" in text else f"`{text}`")


def _duration(seconds: float) -> str:
    if seconds < 120:
        return f"{seconds:.1f} s"
    return f"{seconds / 60:.1f} min" if seconds < 7200 else f"{seconds / 3600:.1f} h"


def _size(size: float) -> str:
    if not size >= 0:
        return "not measured"
    return f"{size / 1e9:.1f} GB" if size >= 1e9 else f"{size / 1e6:.1f} MB"
