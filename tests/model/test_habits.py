"""Other libraries' frames, several cores, notebooks and plots."""

import signal
import sys
from functools import partial
from types import SimpleNamespace

import pandas as pd
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

import latent_entry as le
from latent_entry.model import workers
from latent_entry.model.results.printing import number


def as_polars(frame):
    polars = pytest.importorskip("polars")
    return polars.from_pandas(frame).with_columns(polars.col("firm_ids").cast(polars.Categorical))


@pytest.mark.parametrize(
    "convert",
    [
        as_polars,
        pa.Table.from_pandas,
        lambda frame: pa.Table.from_pandas(frame).to_reader(),
        lambda frame: pa.table(frame.astype({"firm_ids": "category"})).to_pandas(types_mapper=pd.ArrowDtype),
        lambda frame: frame.set_index(["market_ids", "firm_ids"]),
        lambda frame: frame.set_index("market_ids", drop=False),
    ],
)
def test_other_kinds_of_frame_give_the_same_estimate(towns, build, model, convert):
    found = build(convert(towns), fixed_effects="firm_ids").fit("heckman", draws=0)
    pd.testing.assert_series_equal(found.coefficients, model.fit("heckman", draws=0).coefficients)


def test_cores_change_no_digit(towns, build):
    options = {"entry": "rent + wage", "effort": 0.1, "pooling": {"types": 2, "common": 1, "folds": 2}}
    one, two = (build(towns, **options, cores=cores) for cores in (1, 2))
    for method in ("mixture", "pooled"):
        pd.testing.assert_frame_equal(
            one.fit(method, draws=25).draws, two.fit(method, draws=25).draws, check_exact=True
        )
    pd.testing.assert_frame_equal(one.fit_entry().optima, two.fit_entry().optima, check_exact=True)
    with pytest.raises(le.InputError, match="`cores` must be"):
        build(towns, cores=0)


@pytest.mark.filterwarnings("ignore::latent_entry.EstimationWarning")
def test_cores_change_no_digit_of_entry_costs_or_a_merger(towns, build, monkeypatch):
    # Outside Linux a worker is sent its task, which must therefore pickle.
    monkeypatch.setattr(workers, "sys", SimpleNamespace(platform="darwin", stderr=None, modules={}))
    fits = (build(towns, cores=cores).fit("mixture", draws=2) for cores in (1, 2))
    one, two = (fit.costs("wage") for fit in fits)
    entry = {"shifters": "rent", "market_size": "households"}
    first, second = (costs.entry_costs(**entry).firms for costs in (one, two))
    assert first["sigma_eta_lower"].notna().all()
    pd.testing.assert_frame_equal(first, second, check_exact=True)
    merge = list(towns["firm_ids"].unique()[:2])
    first, second = (costs.counterfactual(merge=merge, entry="free", **entry).tidy() for costs in (one, two))
    assert (first["lower"] < first["upper"]).any()
    pd.testing.assert_frame_equal(first, second, check_exact=True)


@pytest.mark.parametrize(("terminal", "job"), [(True, False), (False, False), (True, True)])
def test_progress_shows_only_where_someone_is_watching(monkeypatch, capsys, terminal, job):
    monkeypatch.setattr(workers, "_QUIET", 0)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    monkeypatch.setitem(sys.modules, "snakemake", None)
    if not job:
        monkeypatch.delitem(sys.modules, "snakemake")
    assert workers.Workers().map("Squares", partial(pow, exp=2), range(3)) == [0, 1, 4]
    assert ("Squares" in capsys.readouterr().err) == (terminal and not job)


@given(st.floats(1, 10), st.integers(-14, 14), st.integers(2, 6))
def test_numbers_keep_significant_digits_at_any_scale(mantissa, power, digits):
    value = -mantissa * 10.0**power
    assert float(number(value, digits)) == pytest.approx(value, rel=0.51 * 10.0 ** (2 - digits), abs=0)


def test_a_tiny_coefficient_is_typeset_with_its_power(towns, build):
    result = build(towns.assign(prices=1e6 * towns["prices"])).fit("2sls", draws=0)
    assert rf"prices & $-${-1e6 * result.coefficients['prices']:.1f}$\times10^{{-6}}$ " in result.to_latex()


def test_notebooks_get_tables_in_which_names_stay_text(towns, build, corrected):
    result = build(towns.assign(**{"<i>": towns["households"]}), demand="prices + `<i>`").fit("2sls", draws=20)
    comparison = le.compare(result, corrected, names=["<i>", "b"])
    for shown in (result, result.summary(), comparison):
        assert "<table" in shown._repr_html_() and "&lt;i&gt;" in shown._repr_html_()
        assert "<i>" not in shown._repr_html_()


def test_plots_show_the_results_own_numbers(towns, build, model, corrected):
    comparison = le.compare(model.fit("2sls", draws=20), corrected)
    figure = comparison.plot("quality")
    assert (
        list(figure.axes[0].lines[0].get_xdata()) == comparison.tidy().query("term == 'quality'")["estimate"].tolist()
    )
    assert figure._repr_png_().startswith(b"\x89PNG")
    medians = corrected.residuals().groupby("product_ids")["selection_bias"].median()
    assert list(corrected.plot().axes[0].lines[0].get_xdata()) == pytest.approx(medians.tolist())
    merger = corrected.costs().counterfactual(merge=["Alder", "Birch"], draws=0)
    expected = merger.tidy().query("measure == 'price' and markets == 'overlap'")["estimate"].item()
    assert merger.plot().axes[0].lines[0].get_xdata()[0] == expected
    entry = build(towns, entry="rent", pooling={"types": (1, 2), "common": 1, "deviation": 3}).fit_entry("pooled")
    drawn = sorted(x for line in entry.plot().axes[0].lines[:-1] for x in line.get_xdata())
    assert drawn == pytest.approx([0, entry.validation["held_out_log_likelihood"].diff().abs().max()])
    with pytest.raises(le.InputError, match="Nothing was chosen"):
        corrected.entry.plot()


def interrupt_handler(task):
    return signal.getsignal(signal.SIGINT)


def test_ctrl_c_ends_a_worker_outright():
    """A worker that raised KeyboardInterrupt would take its next task, and a second Ctrl-C would leave it running."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        assert workers.Workers(2).map("", interrupt_handler, [0, 1]) == [signal.SIG_DFL] * 2
    finally:
        signal.signal(signal.SIGINT, before)
