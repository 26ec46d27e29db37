"""The wild bootstrap, against refits to every sample."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import regwidget as rw

pytestmark = pytest.mark.filterwarnings("ignore::regwidget.RegwidgetWarning")

WEBB = [sign * np.sqrt(square) for sign in (-1, 1) for square in (0.5, 1, 1.5)]


def refitted_p(matrix, y, codes, patterns, tested, null=0.0):
    """The share of the samples whose Wald statistic is as large as the data's. All is whitened."""
    inverse, members = np.linalg.pinv(matrix), np.eye(codes.max() + 1)[codes]
    y = y - null * matrix[:, tested].sum(axis=1)

    def wald(responses):
        estimates = inverse @ responses
        residuals = responses - matrix @ estimates
        scores = np.array([(members * row[:, None]).T @ residuals for row in inverse[tested]])
        inverses = np.linalg.inv(np.einsum("sgb,tgb->bst", scores, scores))
        return np.einsum("sb,bst,tb->b", estimates[tested], inverses, estimates[tested])

    rest = np.delete(matrix, tested, axis=1)
    fitted = rest @ np.linalg.lstsq(rest, y, rcond=None)[0]
    samples = fitted[:, None] + (y - fitted)[:, None] * np.array(patterns, dtype=float).T[codes]
    return np.mean(wald(samples) >= wald(y[:, None]) * (1 - 1e-8))


def arrays(table, response, slopes, cluster, weights=None, effects=()):
    table = table.dropna(subset=[response, *slopes])
    dummies = [pd.get_dummies(table[name], drop_first=True) for name in effects]
    matrix = np.column_stack([table[slopes], np.ones(len(table)), *dummies]).astype(float)
    roots = np.sqrt(table[weights].to_numpy()) if weights else np.ones(len(table))
    return matrix * roots[:, None], table[response].to_numpy() * roots, pd.factorize(table[cluster])[0]


def states(table_of, count):
    roads = table_of("AER", "Fatalities").iloc[: 7 * count]
    return roads.assign(rate=1e4 * roads["fatal"] / roads["pop"]).drop([3, 20, 21])


def check_against_refits(d, data, patterns, slopes):
    for column, name in enumerate(slopes):
        row, nudge = d.coefficients.loc[name], 1e-5 * d.coefficients.loc[name, "std_error"]
        assert row["p_value"] == pytest.approx(refitted_p(*data, patterns, [column]), abs=1e-12)
        for limit, outward in ((row["lower"], -nudge), (row["upper"], nudge)):
            inside, outside = (refitted_p(*data, patterns, [column], limit + k * outward) for k in (-1, 1))
            assert inside >= 0.05 > outside
    joint = d.test.nested(slopes).iloc[0]
    assert joint["p_value"] == pytest.approx(refitted_p(*data, patterns, [0, 1]), abs=1e-12)


@pytest.mark.parametrize("weights", [None, "Day"])
def test_five_months_with_all_of_webbs_weights(table_of, weights):
    air, slopes = table_of("datasets", "airquality"), ["Wind", "Solar.R"]
    clustered = rw.diagnose("Ozone ~ Wind + Solar.R", air, cluster="Month", weights=weights)
    d = clustered.remedy.bootstrap("wild", samples=6**5)
    check_against_refits(
        d, arrays(air, "Ozone", slopes, "Month", weights), [*product(WEBB, repeat=5)], slopes
    )
    assert_allclose(d.coefficients.iloc[:, :3], clustered.coefficients.iloc[:, :3])


@pytest.mark.parametrize(
    ("effects", "weights"),
    [("+ state + factor(year)", None), ("| state + year", None), ("| state + year", "income")],
)
def test_twelve_states_with_all_signs(table_of, effects, weights):
    roads, slopes = states(table_of, 12), ["beertax", "unemp"]
    d = rw.diagnose(f"rate ~ beertax + unemp {effects}", roads, cluster="state", weights=weights)
    data = arrays(roads, "rate", slopes, "state", weights, ["state", "year"])
    check_against_refits(
        d.remedy.bootstrap("wild", samples=5000), data, [*product([-1, 1], repeat=12)], slopes
    )


def test_each_case_has_its_own_weight_where_there_are_no_clusters(table_of):
    trees = table_of("datasets", "trees").iloc[::2][:13].assign(tree=range(13))
    plain, slopes = rw.diagnose("Volume ~ Girth + Height", trees), ["Girth", "Height"]
    d = plain.remedy.bootstrap("wild", samples=2**13)
    check_against_refits(d, arrays(trees, "Volume", slopes, "tree"), [*product([-1, 1], repeat=13)], slopes)
    assert_allclose(d.coefficients["std_error"], plain.remedy.robust_errors("HC1").coefficients["std_error"])


def test_random_samples_come_near_all_of_them_and_follow_the_seed(table_of):
    d = rw.diagnose("rate ~ beertax + unemp", states(table_of, 14), cluster="state")
    every, first, again, other = (
        d.remedy.bootstrap("wild", samples=samples, seed=seed).coefficients["p_value"]
        for samples, seed in ((2**14, 0), (4000, 1), (4000, 1), (4000, 2))
    )
    assert_allclose(first, every, atol=0.025)
    assert first.equals(again)
    assert not first.equals(other)


def test_an_added_term_is_tested_by_the_same_bootstrap(table_of):
    air = table_of("datasets", "airquality").assign(square=lambda rows: rows["Temp"] ** 2)
    d = rw.diagnose("Ozone ~ Temp", air, cluster="Month").remedy.bootstrap("wild", samples=6**5)
    data = arrays(air, "Ozone", ["square", "Temp"], "Month")
    assert_allclose(d.test.curvature()["p_value"], refitted_p(*data, [*product(WEBB, repeat=5)], [0]))


def test_two_clusters_reject_nothing(table_of):
    air = table_of("datasets", "airquality").query("Month < 7")
    row = rw.diagnose("Temp ~ Wind", air, cluster="Month").remedy.bootstrap("wild").coefficients.loc["Wind"]
    assert row["p_value"] >= 1 / 6
    assert (row["lower"], row["upper"]) == (-np.inf, np.inf)


@pytest.mark.slow
def test_the_size_holds_with_few_uneven_clusters():
    random, g = np.random.default_rng(7), np.repeat(np.arange(8), [5, 5, 8, 10, 15, 20, 40, 70])
    rejected = []
    for seed in range(500):
        x, y = (random.normal(size=8)[g] + 0.7 * random.normal(size=len(g)) for _ in "xy")
        d = rw.diagnose("y ~ x", pd.DataFrame({"x": x, "y": y, "g": g}), cluster="g")
        kinds = d, d.remedy.robust_errors("CR2"), d.remedy.bootstrap("wild", samples=199, seed=seed)
        rejected.append([one.coefficients.loc["x", "p_value"] < 0.05 for one in kinds])
    usual, cr2, wild = np.mean(rejected, axis=0)
    assert usual > 0.15
    assert 0.025 < cr2 < 0.09
    assert 0.025 < wild < 0.09


@pytest.mark.parametrize("weights", [None, "weeks"])
def test_many_clusters_against_refits_to_the_same_draws(table_of, weights):
    """One person alone is `first`, so the scores of that column all but cancel."""
    people = table_of("AER", "PSID7682").iloc[:560].assign(first=lambda rows: (rows["id"] == 1) * 1.0)
    slopes, samples = ["education", "first", "experience"], 300
    clustered = rw.diagnose(f"wage ~ {' + '.join(slopes)}", people, cluster="id", weights=weights)
    d = clustered.remedy.bootstrap("wild", samples=samples, seed=3).without([0, 9])
    patterns = 2 * np.random.default_rng(3).integers(2, size=(samples, 80)) - 1
    data = arrays(people.drop([0, 9]), "wage", slopes, "id", weights)

    def p_value(column, null=0.0):
        return (samples * refitted_p(*data, patterns, [column], null) + 1) / (samples + 1)

    assert_allclose(d.coefficients.loc[slopes, "p_value"], [p_value(column) for column in range(3)])
    row = d.coefficients.loc["education"]
    for limit, outward in ((row["lower"], -1e-3), (row["upper"], 1e-3)):
        assert p_value(0, limit - outward) >= 0.05 > p_value(0, limit + outward)
