"""The paper's text from its templates. Whatever a template prints is escaped, unless it is marked as LaTeX."""

import functools
import traceback
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import jinja2

from latent_entry.errors import InputError
from latent_entry.report import formats
from latent_entry.report.labels import in_text, model_name, short_name
from latent_entry.report.latex import Tex, escape

MAIN = "paper.tex.j2"


@jinja2.pass_context
def _term(context: jinja2.runtime.Context, term: str) -> str:
    return str(context["words"].term(term))


@jinja2.pass_context
def _cite_data(context: jinja2.runtime.Context, prefix: str) -> Tex:
    """A citation, after a space, of the data sets whose keys begin so; nothing if there are none."""
    keys = [citation["key"] for citation in context["settings"]["citations"] if citation["key"].startswith(prefix)]
    return Tex(rf" \citep{{{','.join(keys)}}}" if keys else "")


_FILTERS: list[Any] = [
    formats.number,
    formats.estimate,
    formats.significant,
    formats.count,
    formats.percent,
    formats.scientific,
    formats.p_value,
    formats.spelled,
    formats.plural,
    formats.indefinite,
    formats.capital,
    formats.series,
    formats.with_minus,
    model_name,
    short_name,
    in_text,
]


@functools.cache
def _environment(templates: Path) -> jinja2.Environment:
    # Jinja's own delimiters are everyday LaTeX.
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(templates, encoding="utf-8-sig"),
        block_start_string="<%",
        block_end_string="%>",
        variable_start_string="<<",
        variable_end_string=">>",
        comment_start_string="<#",
        comment_end_string="#>",
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        undefined=jinja2.StrictUndefined,
        finalize=escape,
    )
    environment.filters |= {function.__name__: function for function in _FILTERS}
    environment.filters |= {"tex": Tex, "term": _term, "entry_term": _term}
    environment.globals |= {"span": formats.span, "cite_data": _cite_data}
    environment.tests["known"] = formats.known
    return environment


def render_paper(templates: Path, context: Mapping[str, Any]) -> str:
    try:
        return _environment(templates).get_template(MAIN).render(context)
    except jinja2.TemplateNotFound as error:
        raise InputError(
            f"{templates} has no {error.name}. Restore it, or rename that folder to use the text as shipped."
        ) from None
    except UnicodeDecodeError:
        raise InputError(f"A template in {templates} is not UTF-8. Save it in that encoding.") from None
    except (jinja2.TemplateError, ArithmeticError, LookupError, TypeError, ValueError) as error:
        frames = [frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename.endswith(".j2")]
        place = f"{frames[-1].filename}, line {frames[-1].lineno}" if frames else str(templates)
        message = f"{place}: the template cannot be rendered: {error}"
        if "industry" in context and not (templates / "industries").is_dir():
            message += (
                f"\n{templates} was copied from an earlier release, whose text needs that release's data sources and "
                "every estimator. Rename the folder to use the text as shipped."
            )
        raise InputError(message) from None
