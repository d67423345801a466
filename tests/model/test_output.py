import re
import shutil
import subprocess
import sys
import warnings

import numpy as np
import pytest
from scipy.stats import chi2, norm

import latent_entry as le


def test_tidy_and_confint_follow_from_the_draws(corrected):
    tidy, errors = corrected.tidy(0.9).set_index("term"), corrected.draws.std()
    assert tidy.index.tolist() == ["prices", "within_share", "quality"]
    np.testing.assert_allclose(tidy["std_error"], errors)
    np.testing.assert_allclose(tidy["p_value"], 2 * norm.sf(abs(tidy["estimate"]) / errors))
    np.testing.assert_allclose(corrected.confint(0.9).T, norm.interval(0.9, tidy["estimate"], errors))
    assert f"{tidy['estimate']['prices']:.4f}" in corrected.summary()
    with pytest.raises(le.InputError, match="between 0 and 1"):
        corrected.confint(95)


def test_a_hausman_test_on_few_draws_warns(model):
    few, enough = (le.compare(*(model.fit(name, draws=draws) for name in ("2sls", "heckman"))) for draws in (19, 20))
    with pytest.warns(le.EstimationWarning, match="With 19 draws .* at least 20"):
        few.hausman(["prices", "within_share"])
    with warnings.catch_warnings(action="error"):
        enough.hausman(["prices", "within_share"])


def test_the_hausman_test_uses_paired_draws(model, corrected):
    naive = model.fit("2sls", draws=20)
    test = le.compare(naive, corrected).hausman("prices").iloc[0]
    statistic = (corrected.coefficients - naive.coefficients)["prices"] ** 2 / (corrected.draws - naive.draws)[
        "prices"
    ].var()
    assert (test["model"], test["against"]) == ("mixture2", "2sls")
    assert (test["statistic"], test["p_value"]) == pytest.approx((statistic, chi2.sf(statistic, 1)))


def test_results_without_common_weights_are_shown_but_not_tested(towns, build, corrected):
    comparison = le.compare(build(towns, seed=1).fit("2sls", draws=20), corrected)
    assert comparison.tidy().groupby("model").size().to_dict() == {"2sls": 4, "mixture2": 3}
    assert "No Hausman tests" in comparison.summary()
    with pytest.raises(le.InputError, match="same `seed` and `draws`"):
        comparison.hausman()
    with pytest.raises(le.InputError, match="different `names`"):
        le.compare(corrected, corrected)


@pytest.fixture(scope="module")
def awkward_table(towns, build, corrected):
    names = {"rent": "[R&D_%] #1 $", "households": r"\relax{x}^~<"}
    formula = "prices + " + " + ".join(f"`{name}`" for name in names.values())
    frame = towns.drop(columns="nesting_ids").rename(columns=names)
    result = build(frame, demand=formula, entry="wage", instruments="wage").fit("2sls", draws=5)
    return le.compare(result, corrected, names=["a_b & c", "*"]).to_latex(digits=2)


def test_users_names_stay_text_in_latex(awkward_table, corrected):
    assert r"{[}R\&D\_\%{]} \#1 \$ & " in awkward_table
    assert r"\textbackslash{}relax\{x\}\textasciicircum{}\textasciitilde{}\textless{} & " in awkward_table
    assert f"& $-${-corrected.coefficients['prices']:.2f} \\\\" in awkward_table
    assert {len(re.findall(r"(?<!\\)&", line)) for line in awkward_table.splitlines() if line.endswith(r"\\")} == {2}


@pytest.mark.skipif(shutil.which("pdflatex") is None, reason="needs pdflatex")
def test_the_latex_compiles(awkward_table, tmp_path):
    opening = r"\documentclass{article}\usepackage[T1]{fontenc}\usepackage{lmodern,booktabs}\begin{document}"
    (tmp_path / "table.tex").write_text(opening + awkward_table + r"\end{document}")
    command = ["pdflatex", "-draftmode", "-interaction=nonstopmode", "-halt-on-error", "table.tex"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert run.returncode == 0, run.stdout


def test_importing_the_package_loads_no_library(project):
    code = "import sys, latent_entry; print([name for name in ('numpy', 'pandas', 'pyblp') if name in sys.modules])"
    run = subprocess.run(
        [sys.executable, "-c", code], cwd=project / "workflow", capture_output=True, text=True, check=True
    )
    assert run.stdout.strip() == "[]"
