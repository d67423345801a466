"""The package's README as a PDF, which journals ask for beside the text."""

import re
import tempfile
from collections.abc import Sequence
from pathlib import Path

from markdown_it import MarkdownIt
from markdown_it.tree import SyntaxTreeNode

from latent_entry.report.engine import compile_paper
from latent_entry.report.latex import escape

_PREAMBLE = r"""\documentclass[10pt]{article}
\ifdefined\pdftrailerid \pdftrailerid{}\pdfinfoomitdate=1 \pdfsuppressptexinfo=-1 \fi
\usepackage[T1]{fontenc}
\usepackage{lmodern,textcomp,array,booktabs,longtable}
\usepackage[letterpaper,margin=0.9in]{geometry}
\setlength{\parindent}{0pt}\setlength{\parskip}{6pt}\setlength{\tabcolsep}{3pt}
\begin{document}\raggedright
"""
_HEADINGS = {"h1": "section", "h2": "section", "h3": "subsection"}
_ENVIRONMENTS = {"bullet_list": "itemize", "ordered_list": "enumerate", "blockquote": "quote"}
_STYLES = {"strong": "textbf", "em": "emph"}
_WIDEST = 48  # Characters of a column that count towards its width. Longer cells wrap.


def readme_pdf(markdown: str, scratch: Path) -> bytes:
    """`scratch` is a folder in which TeX may work."""
    tree = SyntaxTreeNode(MarkdownIt("commonmark", {"html": False}).enable("table").parse(markdown))
    with tempfile.TemporaryDirectory(prefix="readme-", dir=scratch) as folder:
        source = Path(folder, "README.tex")
        source.write_text(f"{_PREAMBLE}{_latex(tree)}\\end{{document}}\n", encoding="ascii")
        compile_paper(source, source.with_suffix(".pdf"), one_pass=True)
        return source.with_suffix(".pdf").read_bytes()


def _latex(node: SyntaxTreeNode) -> str:
    if node.type == "table":
        return _table([row.children for part in node.children for row in part.children])
    inner = "".join(_latex(child) for child in node.children)
    if node.type in _ENVIRONMENTS:
        name = _ENVIRONMENTS[node.type]
        return f"\\begin{{{name}}}\n{inner}\\end{{{name}}}\n"
    if node.type in _STYLES:
        return f"\\{_STYLES[node.type]}{{{inner}}}"
    match node.type:
        case "text":
            return escape(node.content)
        case "code_inline":
            return _code(node.content)
        case "fence" | "code_block":
            return "".join(f"{_code(line)}\n\n" for line in node.content.splitlines())
        case "softbreak" | "hardbreak":
            return "\n"
        case "paragraph":
            return f"{inner}\n\n"
        case "heading":
            return f"\\{_HEADINGS.get(node.tag, 'paragraph')}*{{{inner}}}\n"
        case "list_item":
            return f"\\item {inner}"
        case "link" if node.markup != "autolink" and not str(node.attrs["href"]).startswith("#"):
            return f"{inner} ({_code(str(node.attrs['href']))})"
    return inner


def _code(text: str) -> str:
    """A path may break after a slash or an underscore, and a hash after every sixteenth character."""
    pieces = re.findall(r"[^/_&]{1,16}[/_&]?|[/_&]", text)
    return r"\texttt{" + r"\allowbreak{}".join(escape(piece) for piece in pieces) + "}"


def _table(rows: Sequence[Sequence[SyntaxTreeNode]]) -> str:
    lengths = [[len(cell.children[0].content) for cell in row] for row in rows]
    widths = [min(max(column), _WIDEST) + 7 for column in zip(*lengths, strict=True)]
    line = max(sum(widths), 90)  # A small table does not fill the page.
    columns = ""
    for width, head in zip(widths, rows[0], strict=True):
        side = "left" if "right" in str(head.attrs.get("style", "")) else "right"
        columns += rf">{{\ragged{side}\arraybackslash}}p{{\dimexpr{width / line - 0.001:.3f}\linewidth-6pt}}"
    head_line, *body = (" & ".join(_latex(cell) for cell in row) + " \\\\\n" for row in rows)
    return (
        f"{{\\footnotesize\\begin{{longtable}}[l]{{{columns}}}\n\\toprule\n{head_line}\\midrule\\endhead\n"
        f"{''.join(body)}\\bottomrule\n\\end{{longtable}}}}\n"
    )
