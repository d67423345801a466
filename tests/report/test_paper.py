import shutil
import subprocess

import numpy as np
import pytest

from latent_entry.errors import InputError
from latent_entry.report import engine, exhibits
from latent_entry.report.figures.build import draw_figures
from latent_entry.report.render import MAIN, render_paper
from latent_entry.report.tables.build import write_tables
from latent_entry.report.words import Words
from report import made_up
from report.made_up import text_of

needs_tex = pytest.mark.skipif(
    not (engine.find_engine() and shutil.which("pdftotext")), reason="needs TeX and pdftotext"
)
NAMES = ["R&D_50%", r"\input{/x}", r"$\oops$", "[1]~^#", "Aérø 中", "*W" * 20, *"ABCDEF"]


def spoil(made):
    """Whatever can go wrong at once: separation, upward-sloping demand, no tests, and an empty Others."""
    problem = "the price coefficient (0.300) is not negative"
    made["entry_fit"] = made["entry_fit"].assign(separated=True, converged=False)
    made["sieve"]["dropped"] = ["hub size of Others"]
    made["sources"]["warnings"] = ["100% of a_b.csv"]
    made["supply"] = {"problem": problem}
    made["sobol"] = made["sobol"][["airline"]].reindex(columns=made["sobol"].columns).assign(problem=problem)
    made["entry_costs"][["sigma_eta_upper", "mean_fixed_cost_lower"]] = [np.inf, -np.inf]
    made["hausman"][["statistic", "p_value"]] = np.nan
    made["demand"][made_up.ERRORS.split()] = np.nan
    made["optima"]["price"] = np.nan
    made["entry_frequency"].loc[len(NAMES), ["markets", "size", "distance"]] = [0, np.nan, np.nan]
    made["montecarlo_bootstrap"] = made["montecarlo_bootstrap"][:0]
    for key in ("demand_fit", "cost_fit"):
        made[key]["problem"] = made[key]["model"].map({"mixture3": problem})
    for key, columns in (
        ("elasticities", ["median", "lower", "upper"]),
        ("average_costs", ["mean"]),
        ("product_estimates", ["own_elasticity", "marginal_cost"]),
    ):
        made[key] = made[key][made[key]["airline"] != "Others"]
        made[key].loc[made[key]["model"] == "mixture3", columns] = np.nan
    made["product_estimates"]["cross_elasticity"] = np.nan


@pytest.fixture(scope="module")
def hard(tmp_path_factory):
    """The largest study that the configuration allows, with awkward names and failed estimates."""
    folder = tmp_path_factory.mktemp("a study")
    entry = {"types": list(range(2, 9)), "ridge": 0}
    results = made_up.study(folder, {"airlines": made_up.groups(NAMES), "entry": entry}, spoil)
    write_tables(results, made_up.jobs(results, "table"), folder / "tables")
    draw_figures(results, made_up.jobs(results, "figure"), folder / "figures")
    (folder / "paper.tex").write_text(text_of(results, exhibits.APPENDICES))
    return results, folder


def pages(pdf):
    return subprocess.check_output(["pdftotext", pdf, "-"], text=True).split("\f")[:-1]


@needs_tex
def test_the_hardest_study_compiles_and_says_what_went_wrong(hard, caplog):
    results, folder = hard
    engine.compile_paper(folder / "paper.tex", folder / "paper.pdf")
    assert not caplog.messages  # no float too large for its page, no undefined reference
    printed = pages(folder / "paper.pdf")
    assert all("simulated data" in page for page in printed)
    whole = " ".join(" ".join(printed).split())
    expected = [*NAMES[:4], "Aérø [U+4E2D]", "100% of a_b.csv", "The data are separated", "did not converge"]
    expected += ["is not negative, so", "residual group Others is empty", "too few complete bootstrap draws"]
    context = made_up.context_of(results, exhibits.APPENDICES)
    captions = [context["titles"][f"{kind}/{name}"] for kind in ("tables", "figures") for name in context[kind]]
    assert [text for text in [*expected, *captions] if text not in whole] == []
    assert {"sobol", "hausman"}.isdisjoint(context["tables"])  # They have no number to show.
    assert not {"nan", "None", "??"} & set(whole.split())
    marks = sum(line == "simulated data" for page in printed for line in page.splitlines())
    assert marks >= len(context["figures"])  # inside each figure's own file


def test_problems_are_in_their_tables(hard):
    for name in ("demand", "elasticities", "average_costs", "costs", "sobol"):
        assert all("is not negative" in path.read_text() for path in hard[1].glob(f"tables/{name}.*")), name


def test_a_figure_is_the_same_bytes_every_time(hard, tmp_path):
    results, folder = hard
    draw_figures(results, {"robustness": made_up.jobs(results, "figure")["robustness"]}, tmp_path)
    for name in ("robustness.pdf", "robustness.png"):
        assert (tmp_path / name).read_bytes() == (folder / "figures" / name).read_bytes()


def test_a_histogram_marks_its_airlines_median(hard):
    results = hard[0]
    marks = made_up.figure(results, "marginal_costs").axes[0].lines
    medians = results.rows("product_estimates", model="2sls").groupby("airline")["marginal_cost"].median()
    assert [mark.get_xdata()[0] for mark in marks] == list(medians[NAMES])


@pytest.mark.parametrize("holds", [True, False])
def test_findings_follow_the_numbers(tmp_path, holds):
    def edit(made):
        made["hausman"]["p_value"] = 0.01 if holds else 0.5
        made["instruments"][["statistic", "p_value"]] = (3, 0.01) if holds else (30, 0.5)
        made["elasticities"]["median"] = np.where(made["elasticities"]["model"] == "2sls", -2, -3 if holds else -1)
        made["demand"]["std_error_route"] = made["demand"]["std_error_market"] * (2 if holds else 1)
        made["type_choice"]["chosen"] = 1 if holds else 2

    text = text_of(made_up.study(tmp_path, {"source": "bts", "entry": {"types": [2]}}, edit))
    claims = ["separates all five", "weak instruments are a concern", "casts doubt", "overstate the precision"]
    claims += ["as in the published study", "no mixture at all", "finds a significant"]
    assert [claim in text for claim in claims] == [holds] * len(claims)
    assert "simulated" not in text
    assert "Robustness" not in text


def test_changed_settings_are_listed_as_departures(hard, tmp_path):
    changes = {
        "source": "routes",
        "inputs": {"routes": "table.csv"},
        "entry": {"degree": 1, "dynamic": True, "type_intercepts": True, "search": {"hops": 3}},
        "airlines": {"hubs_exclude_route": True},
        "bootstrap": {"first_step": "refit"},
    }
    items = ["[Basis.]", "[Dynamics.]", "[Intercepts.]", "[Hub sizes.]", "[Bootstrap.]", "3 perturbations", "as given"]
    usual, changed = (hard[1] / "paper.tex").read_text(), text_of(made_up.study(tmp_path, changes))
    assert [item for item in items if item in usual or item not in changed] == []


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (b"\n<< missing >>", r"paper.tex.j2, line 2: .*'missing' is undefined"),
        (b"\n\n<% if %>", r"paper.tex.j2, line 3"),
        (b"<% include 'gone.j2' %>", "has no gone.j2"),
        (b"caf\xe9", "not UTF-8"),
    ],
)
def test_a_broken_template_is_named(tmp_path, source, message):
    (tmp_path / MAIN).write_bytes(source)
    with pytest.raises(InputError, match=message):
        render_paper(tmp_path, {})


def compile_body(folder, body):
    folder.mkdir(exist_ok=True)
    (folder / MAIN).write_text(f"<% include 'preamble.tex.j2' %>\\begin{{document}}{body}\\end{{document}}")
    shutil.copy(made_up.PROJECT / "paper/preamble.tex.j2", folder)
    (folder / "paper.tex").write_text(render_paper(folder, {"simulated": False, "words": Words()}))
    engine.compile_paper(folder / "paper.tex", folder / "paper.pdf")
    return folder / "paper.pdf"


@needs_tex
def test_the_pdf_does_not_depend_on_its_folder_and_shell_escape_is_off(tmp_path):
    body = r"escape=\ifdefined\pdfshellescape\the\pdfshellescape\else\the\shellescape\fi"
    first, second = (compile_body(tmp_path / name, body) for name in ("one", "another one"))
    assert first.read_bytes() == second.read_bytes()
    assert "escape=0" in pages(first)[0]


@needs_tex
def test_a_template_that_cites_pages_gets_every_pass_it_needs(tmp_path, monkeypatch):
    # All passes leave their files with one date, as when they end within a second of each other.
    timeless = tmp_path / "bin/pdflatex"
    timeless.parent.mkdir()
    timeless.write_text(f'#!/bin/sh\n"{shutil.which("pdflatex")}" "$@" && touch -t 209901010000 latex-*/*\n')
    timeless.chmod(0o755)
    monkeypatch.setenv("PATH", str(timeless.parent), prepend=":")
    # The contents push the section to a later page, which only a third pass sees.
    body = r"\tableofcontents On page \pageref{last}." + r"\addcontentsline{toc}{section}{Entry}" * 40
    printed = pages(compile_body(tmp_path, body + r"\section{End}\label{last}"))
    assert len(printed) > 1
    assert f"On page {len(printed)}." in "".join(printed)


@needs_tex
def test_a_latex_error_is_quoted_and_leaves_no_pdf(tmp_path):
    (tmp_path / "paper.tex").write_text(r"\nosuchcommand")
    with pytest.raises(InputError, match=r"(?s)Undefined control sequence.*nosuchcommand.*paper/"):
        engine.compile_paper(tmp_path / "paper.tex", tmp_path / "paper.pdf")
    assert [path.name for path in tmp_path.iterdir()] == ["paper.tex"]


def test_without_tex_the_message_gives_the_command(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(InputError, match="apt-get install texlive-latex-recommended latexmk lmodern"):
        engine.compile_paper(tmp_path / "paper.tex", tmp_path / "paper.pdf")
