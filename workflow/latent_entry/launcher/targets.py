"""The targets that `run --help` lists, read from the rule files so that each is described once."""

import re
import textwrap
from pathlib import Path

_RULE = re.compile(r'^( *)rule (\w+):\n +"""(.*?)"""\n((?:\1 +.*\n)*)', re.MULTILINE)


def targets(project: Path) -> dict[str, str]:
    """The first sentence of each rule that builds nothing itself and only names files. The default comes first."""
    described: dict[str, str] = {}
    for file in (project / "Snakefile", *sorted((project / "workflow/rules").rglob("*.smk"))):
        for _, name, docstring, body in _RULE.findall(file.read_text(encoding="utf-8")):
            if not re.search(r"^ +output:", body, re.MULTILINE):
                described.setdefault(name, docstring.partition(". ")[0].rstrip("."))
    return described


def target_list(project: Path) -> str:
    lines = []
    for name, purpose in targets(project).items():
        lines += textwrap.wrap(purpose, width=100, initial_indent=f"  {name:<11} ", subsequent_indent=" " * 14)
    return "\n".join(lines)
