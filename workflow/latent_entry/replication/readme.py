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
from latent_entry.report.engine import engine_version
from latent_entry.report.exhibits import Exhibit

_CITED = re.compile(r"^[^%\n]*?\\(?:input\{(table)s/|exhibit(figure)\{)(\w+)\}", re.MULTILINE)


class Markdown(str):
    """Text that is not to be escaped again."""


def render_readme(
    study: BuiltStudy, datasets: Sequence[Mapping[str, Any]], versions: Mapping[str, str], programs: Mapping[str, Path]
) -> str:
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader([study.description.templates, Path(__file__).with_name("templates")]),
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        undefined=jinja2.StrictUndefined,
        finalize=_escape,
    )
    templates.filters |= {"code": _code, "duration": _duration, "size": _size, "count": "{:,}".format}
    project = read_pyproject(study.project)["project"]
    direct = [canonicalize_name(Requirement(text).name) for text in project["dependencies"]]
    libraries = {f"{library['internal_api']} {library['version']}" for library in threadpool_info()}
    public_addresses = privacy.addresses(study.public_config)
    return templates.get_template("README.md.j2").render(
        study=study,
        words=study.words,
        tex=engine_version(),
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
        redacted=[key for key, address in privacy.addresses(study.config).items() if address != public_addresses[key]],
    )


def _exhibits(study: BuiltStudy, programs: Mapping[str, Path]) -> Iterator[dict[str, Any]]:
    """Numbered as in this study's paper, whose text the user may have rearranged."""
    paper = (study.results_folder / "paper.tex").read_text(encoding="utf-8")
    numbers = {}
    counts = Counter[str]()
    for table, figure, name in _CITED.findall(paper):
        kind = table or figure
        counts[kind] += 1
        numbers[kind, name] = counts[kind]

    def place(exhibit: Exhibit) -> tuple[bool, float]:
        return exhibit.kind != "table", numbers.get((exhibit.kind, exhibit.name), math.inf)

    for exhibit in sorted(study.exhibits, key=place):
        number = numbers.get((exhibit.kind, exhibit.name))
        yield {
            "number": f"{exhibit.kind.title()} {number}" if number else "Not in the paper",
            "name": exhibit.name,
            "kind": exhibit.kind,
            "title": study.exhibits[exhibit],
            "rule": exhibit.rule,
            "program": _definition(exhibit, programs),
            "files": exhibit.files,
        }


def _definition(exhibit: Exhibit, programs: Mapping[str, Path]) -> str:
    """File and line of the function that lays it out."""
    file = f"workflow/{exhibit.module.replace('.', '/')}.py"
    lines = programs[file].read_text(encoding="utf-8").splitlines()
    number = next(number for number, line in enumerate(lines, start=1) if line.startswith(f"def {exhibit.name}("))
    return f"{file}:{number}"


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
