import numpy as np
import pytest
from conftest import ROOT, shared_file
from scipy import optimize, stats

import pmbench
from pmbench.lifetimes import laws
from pmbench.lifetimes.likelihood import log_likelihood, maximum_likelihood
from pmbench.lifetimes.ranks import plotting_positions
from pmbench.lifetimes.samples import Lives
from pmbench.lifetimes.uncertainty import uncertainty

PRODUCTION_UNIT = ROOT / "problems/production-unit-failures.csv"
TIMES = np.loadtxt(PRODUCTION_UNIT, skiprows=1)
NIST = [54, 187, 216, 240, 244, 335, 361, 373, 375, 386], [500] * 10
LOAD_HAUL_DUMP = """16 39 71 95 98 110 114 226 294 344 555 599 757 822 963 1077 1167 1202
1257 1317 1345 1372 1402 1536 1625 1643 1675 1726 1736 1772 1796 1799 1814 1868 1894 1970"""


@pytest.fixture
def records(tmp_path):
    def write(failures, censored=()):
        rows = [f"{time},0" for time in censored] + [f"{time},1" for time in failures]
        (tmp_path / "records.csv").write_text("\n".join(["time,status", *rows]))
        return tmp_path / "records.csv"

    return write


def weibull(answer):
    return answer["shape"], answer["scale"]


@pytest.mark.parametrize(
    ("failures", "censored", "method", "expected"),
    [
        (*NIST, "mle", (1.720797, 606.5276)),
        ([30, 49, 82, 90, 96], [10, 45, 100], "rrx", (2.024259, 94.99794)),
        ([30, 49, 82, 90, 96], [10, 45, 100], "rry", (1.929418, 96.88940)),
        (TIMES, [], "mle", (1.719410, 4014.1888)),
        (TIMES, [], "rrx", (2.107222, 3871.8501)),
        (TIMES, [], "rry", (1.873096, 3996.6085)),
        ([50, 50, 50], [80], "mle", (3.411773, 66.58162)),
        ([2, 4, 6, 8, 10], [12] * 200, "mle", (1.207200, 257.1912)),
        ([90, 20, 60, 35], [5], "mle", (2.085964, 58.25666)),
    ],
)
def test_worked_examples(failures, censored, method, expected, records):
    answer = pmbench.fit(records(failures, censored), method=method)
    assert weibull(answer) == pytest.approx(expected, rel=1e-6)
    assert (answer["failures"], answer["censored"]) == (len(failures), len(censored))


@pytest.mark.parametrize(
    ("failures", "censored", "message"),
    [
        ([0, 12, 30, 45, 70], [], "row 2"),
        ([12, -4, 30, 45], [], "row 3: the time is negative"),
        ([], [5, 6], "no failures"),
        ([50, 50, 50], [], "no finite fit"),
        ([900], [400, 650, 820], "no finite fit"),
    ],
)
@pytest.mark.parametrize("law", ["weibull", "normal", "lognormal", "gamma"])
def test_hard_inputs_are_refused(failures, censored, message, law, records):
    with pytest.raises(pmbench.InputError, match=message):
        pmbench.fit(records(failures, censored), law)


@pytest.mark.parametrize("unit", [1e-6, 1e9, 1e21])
def test_the_unit_of_time_does_not_matter(unit, records, cli, tmp_path):
    times = np.array([12, 30, 45, 70])
    assert weibull(
        cli("fit", records(unit * times), "--json", "--plot", "fit.png").json
    ) == pytest.approx((1.940079, 44.35123 * unit), rel=1e-6)
    assert (tmp_path / "fit.png").stat().st_size > 10_000
    plain, scaled = (pmbench.fit(records(k * times, [k * 50]), "all")["ranking"] for k in (1, unit))
    assert [fit["mean_life"] / unit for fit in scaled] == pytest.approx(
        [fit["mean_life"] for fit in plain], rel=1e-6
    )
    assert len(plain) == 5


@pytest.mark.parametrize(
    ("name", "options", "expected"),
    [
        ("genfan", {}, (1.058446, 26296.85)),
        ("braking", {"start": "day1"}, (1.198222, 360.4674)),
        ("valveSeat", {"law": "power-law"}, (1.399579, 553.643)),
        ("circuit_breaker", {}, (3.726745, 81.14733)),
    ],
)
def test_public_files(name, options, expected):
    assert weibull(pmbench.fit(shared_file(f"public/{name}.csv"), **options)) == pytest.approx(
        expected, rel=2e-6
    )


@pytest.mark.parametrize(("name", "option"), [("braking", "'start'"), ("valveSeat", "'times'")])
def test_public_files_that_need_an_option_ask_for_it(name, option):
    with pytest.raises(pmbench.InputError, match=option):
        pmbench.fit(shared_file(f"public/{name}.csv"))


PEERS = {
    "weibull": lambda shape, scale: stats.weibull_min(shape, scale=scale),
    "gamma": lambda shape, scale: stats.gamma(shape, scale=scale),
    "normal": stats.norm,
    "lognormal": lambda mu, sigma: stats.lognorm(sigma, scale=np.exp(mu)),
    "exponential": lambda scale: stats.expon(scale=scale),
}


@pytest.mark.parametrize("name", PEERS)
@pytest.mark.parametrize("awkward", [False, True])
def test_fits_are_the_maximum_of_scipys_likelihood(name, awkward):
    rng = np.random.default_rng(4)
    life, limit, entry = (
        10 * rng.weibull(3, 80),
        rng.uniform(6, 16, 80) + 99 * (not awkward),
        rng.uniform(0, 5, 80) * awkward,
    )
    lives = Lives(np.minimum(life, limit), life < limit, entry).take(life > entry)

    def deviance(parameters):
        peer = PEERS[name](*parameters)
        seen = np.where(lives.failed, peer.logpdf(lives.time), peer.logsf(lives.time))
        return -(seen.sum() - peer.logsf(lives.entry[lives.entry > 0]).sum())

    law = maximum_likelihood(laws.LAWS[name], lives)
    ours = np.array(list(law.parameters.values()))
    peak = optimize.minimize(
        deviance, ours * 1.1, method="Nelder-Mead", options={"xatol": 1e-7, "fatol": 1e-11}
    )
    assert ours == pytest.approx(peak.x, rel=1e-5) and log_likelihood(law, lives) == pytest.approx(
        -peak.fun
    )


def test_intervals_equal_closed_forms_and_cover_the_truth():
    lives, reach = Lives.complete(TIMES), np.array([-1.959964, 1.959964])
    normal, exponential = (
        maximum_likelihood(family, lives) for family in (laws.Normal, laws.Exponential)
    )
    assert uncertainty(normal, lives).intervals(0.95) == {
        "mean": pytest.approx(TIMES.mean() + reach * TIMES.std() / 14**0.5, rel=1e-5),
        "sd": pytest.approx(TIMES.std() * np.exp(reach / 28**0.5), rel=1e-5),
    }
    assert uncertainty(exponential, lives).intervals(0.95)["scale"] == pytest.approx(
        TIMES.mean() * np.exp(reach / 14**0.5)
    )
    rng, covered = np.random.default_rng(5), []
    for _ in range(300):
        life = 10 * rng.weibull(2, 100)
        lives = Lives(np.minimum(life, 11), life < 11, np.zeros(100))
        ends = uncertainty(maximum_likelihood(laws.Weibull, lives), lives).intervals(0.9)
        covered.append(
            [ends[key][0] < truth < ends[key][1] for key, truth in (("shape", 2), ("scale", 10))]
        )
    assert np.mean(covered, axis=0) == pytest.approx([0.9, 0.9], abs=0.05)


def test_location(records):
    times = 50 + 100 * np.random.default_rng(6).weibull(2.6, 150)
    answer = pmbench.fit(records(times), location=True)
    assert (answer["shape"], answer["location"], answer["scale"]) == pytest.approx(
        stats.weibull_min.fit(times, 2.6, loc=50, scale=100), rel=1e-4
    )
    assert answer["intervals"]["location"][0] < 50 < answer["intervals"]["location"][1]
    with pytest.raises(pmbench.InputError, match="location has no estimate"):
        pmbench.fit(records([100, 101, 103, 120, 400, 2000]), location=True)


def test_laws_are_ranked_by_aic_and_ks_allows_for_the_fit():
    answer = pmbench.fit(PRODUCTION_UNIT, "all")
    by_law = {fit["law"]: fit for fit in answer["ranking"]}
    assert answer["law"] == "lognormal" and [fit["aic"] for fit in answer["ranking"]] == sorted(
        f["aic"] for f in by_law.values()
    )
    assert by_law["exponential"]["aic"] == pytest.approx(2 + 28 * (1 + np.log(TIMES.mean())))
    peer = stats.goodness_of_fit(
        stats.gumbel_l, np.log(TIMES), statistic="ks", n_mc_samples=999, random_state=1
    )
    assert by_law["weibull"]["ks"] == {
        "statistic": pytest.approx(peer.statistic, rel=1e-5),
        "p": pytest.approx(peer.pvalue, abs=0.06),
    }


def test_plotting_positions():
    lives = Lives.complete(TIMES)
    assert plotting_positions(lives, "by-size")[1][[0, -1]] == pytest.approx(
        [0.04861111, 0.95138889]
    )
    assert plotting_positions(lives, "mean")[1] == pytest.approx(np.arange(1, 15) / 15)
    edges, shares = plotting_positions(Lives.complete(np.arange(1.0, 101)), "by-size")
    assert edges == pytest.approx(1 + 9.9 * np.arange(1, 10)) and shares == pytest.approx(
        np.arange(1, 10) / 10
    )


def test_power_law_observed_to_a_time_or_a_failure(records):
    ages = np.array([5, 40, 43, 175, 389, 712, 747, 795, 1299, 1478])
    for answer in (
        pmbench.fit(records(ages, [1500]), "power-law"),
        pmbench.fit(records(ages), "power-law", end=1500),
    ):
        assert [answer[key] for key in ("shape", "rate", "unbiased_shape")] == pytest.approx(
            [0.537229, 0.196658, 0.483506], abs=1e-6
        )
    to_failure = pmbench.fit(records(np.diff(ages, prepend=0)), "power-law", times="lives")
    assert to_failure["shape"] == pytest.approx(10 / np.log(1478 / ages).sum())
    assert to_failure["unbiased_shape"] == pytest.approx(0.8 * to_failure["shape"])
    assert to_failure["trend"]["laplace"]["statistic"] == pytest.approx(
        (ages[:-1].mean() - 739) / (1478 / (12 * 9) ** 0.5)
    )
    slope, intercept = np.polyfit(np.log(ages), np.log(np.arange(1, 11)), 1)
    squares = pmbench.fit(records(ages), "power-law", "rry")
    assert (squares["shape"], squares["rate"]) == pytest.approx((slope, np.exp(intercept)))


def test_trend_tests(records, cli):
    done = cli(
        "fit",
        records(LOAD_HAUL_DUMP.split(), [2000]),
        "--law",
        "power-law",
        "--plot",
        "process.png",
        "--json",
    )
    assert [test["statistic"] for test in done.json["trend"].values()] == pytest.approx(
        [0.605063, 0.681133], abs=1e-6
    )
    assert "do not show wear-out" in done.stderr


def test_fit_in_words(cli):
    printed = cli("fit", PRODUCTION_UNIT, "--law", "all", "--plot", "all.png").stdout
    assert all(
        text in printed
        for text in ("hours between failures", "Kolmogorov", "shape 1.71941", 'law = "lognormal"')
    )
