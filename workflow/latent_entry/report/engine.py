"""Compile the paper with pdfLaTeX or Tectonic: shell escape off, and no date or path in the PDF."""

import atexit
import functools
import logging
import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from latent_entry.errors import InputError
from latent_entry.pipeline.atomic import replacing

INSTALL = "sudo apt-get install texlive-latex-recommended latexmk lmodern"
NO_TEX = (
    "No TeX was found, so paper.pdf is neither built nor updated. Nothing else needs TeX.\n"
    f"For the PDF, install Tectonic or run this, then repeat your command:\n    {INSTALL}"
)
_PATIENCE = 300  # seconds; only a loop in an edited template takes this long
_MOST_PASSES = 5
# What needs another program, or page numbers that have settled.
_ELABORATE = re.compile(rb"pageref|longtable|tableofcontents|biblatex|makeindex|\\(vref|listof|bibliography\b)")


def find_engine() -> str | None:
    if shutil.which("latexmk") and shutil.which("pdflatex"):
        return "latexmk"
    return "tectonic" if shutil.which("tectonic") else None


def engine_version() -> str | None:
    """As the program itself gives it, such as pdfTeX 3.141592653-2.6-1.40.24 (TeX Live 2022/Debian)."""
    engine = find_engine()
    if engine is None:
        return None
    program = "pdflatex" if engine == "latexmk" else engine
    answer = subprocess.run([program, "--version"], stdin=subprocess.DEVNULL, capture_output=True, check=False)
    return answer.stdout.decode(errors="replace").partition("\n")[0].strip() or program


@functools.cache
def announce_missing_tex() -> None:
    # At exit, so that it is the last message even when there is nothing to do.
    atexit.register(print, f"\n{NO_TEX}", file=sys.stderr)


def _commands(engine: str, source: Path, scratch: Path, one_pass: bool) -> Iterator[list[str]]:
    """The commands to run. Each is chosen once the one before it has ended."""
    if engine == "tectonic":
        yield [engine, "--untrusted", "--keep-logs", "--outdir", scratch.name, source.name]
        return
    flags = ["-no-shell-escape", "-interaction=nonstopmode", "-halt-on-error", "-file-line-error"]
    flags += [f"-output-directory={scratch.name}", source.name]
    if one_pass:
        yield ["pdflatex", *flags]
    elif _ELABORATE.search(source.read_bytes()):
        yield [engine, "-norc", "-pdf", *flags]
        # latexmk goes by a file's size and date, so it can miss a page number that a quick pass has changed.
        for _ in range(_MOST_PASSES):
            before = _cross_references(scratch)
            yield ["pdflatex", *flags]
            if _cross_references(scratch) == before:
                break
    else:
        # A draft finds the labels. latexmk would add a third pass only because some moved to another page.
        yield ["pdflatex", "-draftmode", *flags]
        yield ["pdflatex", *flags]


def _cross_references(scratch: Path) -> dict[Path, bytes]:
    """What one pass leaves for the next: labels, contents and the lists of figures and tables."""
    return {file: file.read_bytes() for file in scratch.iterdir() if file.suffix in (".aux", ".toc", ".lof", ".lot")}


def compile_paper(source: Path, pdf: Path, one_pass: bool = False) -> None:
    """`one_pass` is enough for a document without cross-references."""
    engine = find_engine()
    if engine is None:
        raise InputError(NO_TEX)
    # Beside the source and named relative to it, so that TeX never sees a path with a space.
    with tempfile.TemporaryDirectory(prefix="latex-", dir=source.parent) as scratch:
        for command in _commands(engine, source, Path(scratch), one_pass):
            done = _run(command, source)
            if done.returncode:
                break
        built = Path(scratch, f"{source.stem}.pdf")
        log = built.with_suffix(".log")
        transcript = (log.read_bytes() if log.exists() else done.stdout + done.stderr).decode(errors="replace")
        if done.returncode or not built.exists():
            raise InputError(_failure(source, transcript))
        for warning in re.findall(r"^LaTeX Warning: (.*(?:undefined on|too large).*)$", transcript, re.MULTILINE):
            logging.getLogger("latent_entry").warning("Warning: %s", warning)
        with replacing(pdf) as partial:
            shutil.copyfile(built, partial)


def _run(command: list[str], source: Path) -> subprocess.CompletedProcess[bytes]:
    environment = os.environ | {"SOURCE_DATE_EPOCH": "0", "max_print_line": "1000"}
    try:
        return subprocess.run(
            command,
            cwd=source.parent,
            env=environment,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=_PATIENCE,
        )
    except subprocess.TimeoutExpired:
        raise InputError(f"LaTeX did not finish {source} in {_PATIENCE} s. Look for a loop in paper/.") from None


def _failure(source: Path, transcript: str) -> str:
    lines = [line for line in transcript.splitlines() if line.strip()]
    first = next((place for place, line in enumerate(lines) if re.match(r"! |error: |\S+:\d+: ", line)), None)
    excerpt = "\n".join(f"    {line}" for line in (lines[-6:] if first is None else lines[first : first + 6]))
    remedy = "That file is generated: correct its template in paper/."
    if re.search(r"\.(sty|cls)' not found|not loadable", excerpt):
        remedy = f"A package or font is missing. The paper as shipped needs only:\n    {INSTALL}"
    return f"LaTeX could not compile {source}:\n{excerpt}\n{remedy}"
