"""Fits to lives that are only known to lie between two ages."""

import numpy as np
import pytest
from scipy import optimize, stats
from test_fitting import PEERS

import pmbench
from pmbench.lifetimes import laws
from pmbench.lifetimes.likelihood import log_likelihood, maximum_likelihood
from pmbench.lifetimes.samples import Lives
from pmbench.lifetimes.turnbull import turnbull
from pmbench.lifetimes.uncertainty import uncertainty


def spans(low, high, entry=0.0):
    low, high = np.array(low, float), np.array(high, float)
    failed = np.isfinite(high)
    return Lives(np.where(failed, high, low), failed, entry + 0 * low, low)


def inspected(rng, count, step=3.0, exact=0.2):
    """Weibull lives of shape 2.5 and scale 10, with a few exact and the longest censored."""
    life = 10 * rng.weibull(2.5, count)
    low = np.minimum(life // step, 4) * step
    is_exact = rng.random(count) < exact
    high = np.where(life < 4 * step, low + step, np.inf)
    return np.where(is_exact, life, low), np.where(is_exact, life, high)


def write(path, low, high):
    path.write_text("lower,upper\n" + "\n".join(map("{},{}".format, low, high)))
    return path


SCIPY = {
    "weibull": (stats.weibull_min, lambda shape, _, scale: [shape, scale]),
    "gamma": (stats.gamma, lambda shape, _, scale: [shape, scale]),
    "normal": (stats.norm, lambda mean, sd: [mean, sd]),
    "lognormal": (stats.lognorm, lambda sigma, _, scale: [np.log(scale), sigma]),
    "exponential": (stats.expon, lambda _, scale: [scale]),
}


@pytest.mark.filterwarnings("ignore::RuntimeWarning:scipy")
@pytest.mark.parametrize("name", SCIPY)
@pytest.mark.parametrize("unit", [1, 1e-6, 1e12])
def test_every_law_agrees_with_scipy(name, unit):
    low, high = inspected(np.random.default_rng(2), 70)
    data = stats.CensoredData.interval_censored(np.where(low == 0, -np.inf, low), high)

    def search(function, start, args=(), disp=0):
        return optimize.fmin(function, start, args, xtol=1e-8, ftol=1e-11, disp=disp)

    family, ours = SCIPY[name]
    peer = ours(*family.fit(data, optimizer=search, **({} if name == "normal" else {"floc": 0})))
    law = maximum_likelihood(laws.LAWS[name], spans(unit * low, unit * high))
    shares = np.array([0.2, 0.8])
    assert law.quantile(shares) / unit == pytest.approx(PEERS[name](*peer).ppf(shares), rel=1e-6)


def test_the_likelihood_with_late_entry():
    lives, peer = spans([2, 5, 7, 9], [4, 5, 12, np.inf], entry=2), stats.weibull_min(2, scale=8)
    chances = [peer.cdf(4) - peer.cdf(2), peer.pdf(5), peer.cdf(12) - peer.cdf(7), peer.sf(9)]
    assert log_likelihood(laws.Weibull(shape=2, scale=8), lives) == pytest.approx(
        np.log(chances / peer.sf(2)).sum()
    )


def test_a_location():
    life = 50 + 100 * np.random.default_rng(3).weibull(2.6, 300)
    low = life // 10 * 10
    law = maximum_likelihood(laws.Weibull, spans(low, low + 10), location=True)
    data = stats.CensoredData.interval_censored(low, low + 10)
    peer = stats.weibull_min.fit(data, 2.6, loc=50, scale=100)
    assert (law.shape, law.location, law.scale) == pytest.approx(peer, rel=1e-3)


def test_intervals_cover_the_truth():
    rng, covered, near = np.random.default_rng(5), [], laws.Weibull(shape=2.5, scale=10)
    for _ in range(300):
        lives = spans(*inspected(rng, 150, exact=0))
        ends = uncertainty(maximum_likelihood(laws.Weibull, lives, near=near), lives).intervals(0.9)
        covered.append(
            [ends[key][0] < value < ends[key][1] for key, value in near.parameters.items()]
        )
    assert np.mean(covered, axis=0) == pytest.approx([0.9, 0.9], abs=0.05)


@pytest.mark.parametrize("law", ["weibull", "normal", "lognormal", "gamma"])
@pytest.mark.parametrize(
    ("low", "high"),
    [
        ([0, 0, 0], [5, 8, 9]),  # none was seen working
        ([0, 0, 5, 5], [5, 5, np.inf, np.inf]),  # one inspection
        ([1, 2, 3], [6, 7, 8]),  # all may have failed together
        ([0, 0, 3, 0, 9, 9], [3, 3, np.inf, 9, np.inf, np.inf]),  # fewer failed later
    ],
)
def test_data_without_a_peak_are_refused(low, high, law, tmp_path):
    with pytest.raises(pmbench.InputError, match="no finite"):
        pmbench.fit(write(tmp_path / "data.csv", low, high), law)


def test_turnbulls_estimate_in_its_known_forms():
    rng = np.random.default_rng(7)
    life, age = 10 * rng.weibull(2, 60), np.sort(rng.uniform(1, 18, 60))
    failed = life < age

    def share_by(times, low, high, entry=0.0):
        _, ends, shares = turnbull(spans(low, high, entry))
        return np.r_[0, shares][np.searchsorted(ends, times, side="right")]

    once = share_by(age, np.where(failed, 0, age), np.where(failed, age, np.inf))
    assert once == pytest.approx(optimize.isotonic_regression(failed).x, abs=1e-3)
    seen = np.minimum(life, age)
    peer = stats.ecdf(stats.CensoredData.right_censored(seen, ~failed)).cdf
    assert share_by(seen, seen, np.where(failed, life, np.inf)) == pytest.approx(
        peer.evaluate(seen), abs=1e-6
    )
    # With late entry, 3, 3, 2 and 1 are at risk at these failures.
    times = [2, 4, 6, 8]
    late = share_by(times, [2, 4, 6, 8], [2, 4, 6, 8], np.array([0, 0, 0, 3]))
    assert late == pytest.approx(1 - np.cumprod([2 / 3, 2 / 3, 1 / 2, 0]), abs=1e-6)


def test_the_answer_has_no_test_that_needs_exact_times(cli, tmp_path):
    write(tmp_path / "data.csv", [0, 0, 3, 3, 6, 7, 9], [3, 3, 6, 6, 9, 7, 12])
    answer = cli("fit", "data.csv", "--law", "all", "--json", "--plot", "fit.svg").json
    assert [answer[key] for key in ("failures", "left_censored", "interval_censored")] == [7, 2, 4]
    assert len(answer["ranking"]) == 5
    assert all("ks" not in fit and "intervals" in fit for fit in answer["ranking"])
    assert "Turnbull" in (tmp_path / "fit.svg").read_text()
    assert "no ranks" in cli("fit", "data.csv", "--method", "rrx").stderr
    assert "power law" in cli("fit", "data.csv", "--law", "power-law").stderr


@pytest.mark.long
def test_a_problem_from_inspections_says_how_they_were_read(tmp_path):
    path = write(tmp_path / "data.csv", *inspected(np.random.default_rng(8), 80))
    fitted = pmbench.fit(path)
    path.write_text(path.read_text().replace("lower,upper", "a,b"))
    (tmp_path / "p.toml").write_text(
        'model = "age-replacement"\nfailure_cost = 8\npreventive_cost = 1\n'
        'lifetime = { data = "data.csv", lower = "a", upper = "b" }'
    )
    answer = pmbench.solve(tmp_path / "p.toml")
    assert answer["lifetime"]["shape"] == pytest.approx(fitted["shape"])
    assert "last seen working at 'a' and found failed at 'b'" in answer["lifetime"]["reading"]
    low, high = answer["bootstrap"]["interval"]
    assert answer["bootstrap"]["resamples"] == 1000 and low < answer["interval"] < high < 2 * low
