import numpy as np
import pytest

import latent_entry as le
from latent_entry.model.inputs.entry_design import EntryDesign
from latent_entry.model.inputs.formulas import evaluate
from latent_entry.model.inputs.sample import read_sample
from toy import Sieve


@pytest.fixture(scope="module")
def ragged():
    """Firms with two products, not all of which are potential in every market."""
    frame = le.simulate("multi_product", 60).data
    return frame[np.random.default_rng(0).random(len(frame)) < 0.8].reset_index(drop=True)


def test_market_functions_sum_over_potential_products(ragged):
    found = evaluate(
        "0 + total(wage) + rivals(wage) + siblings(wage) + nestmates(wage) + rivals(1) + each(wage)",
        read_sample(ragged),
        "entry",
    )
    for row, values in zip(ragged[:60].itertuples(), found.values, strict=False):
        market = ragged[ragged["market_ids"] == row.market_ids]
        others = market[market["product_ids"] != row.product_ids]
        same_firm, same_nest = others["firm_ids"] == row.firm_ids, others["nesting_ids"] == row.nesting_ids
        sums = [part["wage"].sum() for part in (market, others[~same_firm], others[same_firm], others[same_nest])]
        listed = market.set_index("product_ids")["wage"].reindex(sorted(set(ragged["product_ids"])), fill_value=0)
        np.testing.assert_allclose(values, [*sums, (~same_firm).sum(), *listed], atol=1e-12)


def test_the_papers_sieve_and_its_derivatives_can_be_written_as_a_formula(towns):
    design = EntryDesign(read_sample(towns), "0 + sieve(households, each(quality))", None, None)
    wide = towns.pivot(index="firm_ids", columns="market_ids", values="quality")
    sieve = Sieve(np.vstack([towns["households"][::5], wide]))
    scale = np.abs(sieve.basis()).max(axis=1, keepdims=True)
    np.testing.assert_allclose(design.by_product.basis, sieve.basis() / scale, atol=1e-12)
    for row, derivative in enumerate([*design.derivatives("households"), *design.derivatives("quality")]):
        np.testing.assert_allclose(derivative, sieve.derivative(row) / scale, atol=1e-9)


def test_derivatives_pass_through_functions_and_rivals(ragged):
    sample = read_sample(ragged)
    design = EntryDesign(sample, "0 + exp(quality) + rivals(quality):rent + center(wage)", None, None)
    scale = np.abs(evaluate("0 + exp(quality) + rivals(quality):rent + center(wage)", sample, "entry").values).max(0)
    for product, derivative in enumerate(design.derivatives("quality")):
        moves = (sample.firms != sample.owners[product]) & sample.potential[product, sample.markets]
        expected = [(sample.products == product) * np.exp(ragged["quality"]), 0 * moves, moves * ragged["rent"]]
        np.testing.assert_allclose(derivative, sample.wide(np.column_stack(expected) / scale), rtol=1e-5)


def test_with_a_linear_index_the_continuous_correction_is_heckmans(model):
    continuous, heckman = model.fit("continuous", shifter="rent", draws=3), model.fit("heckman", draws=3)
    np.testing.assert_allclose(continuous.draws, heckman.draws, rtol=1e-6)


def test_splines_can_be_differentiated_at_the_ends_of_the_data(towns, build):
    # A cubic without interior knots spans the same functions in either form.
    fits = [
        build(towns, entry=f"{cubic} + rent", ridge=0).fit("continuous", shifter="quality", draws=0).coefficients
        for cubic in ("bs(quality, df=3)", "poly(quality, 3)")
    ]
    np.testing.assert_allclose(*fits, rtol=1e-4)


def test_the_units_of_entry_variables_do_not_matter(towns, build, corrected):
    rescaled = build(towns.assign(households=1e6 * towns["households"] + 7), fixed_effects="firm_ids")
    np.testing.assert_allclose(rescaled.fit(draws=0).coefficients, corrected.coefficients, rtol=1e-4)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"demand": "quality"}, "must have the term `prices`"),
        ({"demand": "prices + I(prices**2)"}, "linear neither in the product's own price nor in its log"),
        ({"instruments": "log(prices)"}, "depends on `prices`, which is endogenous"),
        ({"demand": "shares ~ prices"}, "right-hand side only"),
        ({"demand": "prices + (quality"}, "`demand` is not a formula"),
        ({"demand": ["prices"]}, "must be a formula in a string"),
        ({"demand": "prices + log(quality)"}, r"log\(quality\) in `demand` is not a finite number"),
        ({"demand": "prices + nonesuch(quality)"}, "`demand` cannot be evaluated"),
        ({"instruments": "rivals(shares > 0)"}, "depends on `shares`"),
        ({"entry": "sieve(rnet)"}, "no column 'rnet'. Did you mean 'rent'"),
        ({"entry": "sieve(rent, degree=3)"}, "degree must be 1 or 2"),
        ({"entry": "0"}, "no term"),
        ({"state": "rent"}, "rent in `state` differs between the products"),
        ({"fixed_effects": "region"}, "no column 'region'"),
        ({"ridge": -1}, "`ridge` must be"),
        ({"seed": 0.5}, "`seed` must be a whole number"),
    ],
)
def test_a_bad_specification_is_refused_with_its_cause(towns, build, options, message):
    with pytest.raises(le.InputError, match=message):
        build(towns, **options)
