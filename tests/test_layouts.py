"""Random lives, written in every layout and format, give the fit that SciPy finds."""

from dataclasses import dataclass, field
from datetime import date, timedelta

import numpy as np
import pytest
from scipy import optimize, stats
from table_files import FORMATS

import pmbench

LAYOUTS = {}
DAY = date(2019, 3, 14)


@dataclass
class Case:
    rows: list
    spans: list  # the least and the most of each life; None if it has not ended
    options: dict = field(default_factory=dict)


def layout(function):
    LAYOUTS[function.__name__] = function
    return function


def lives(rng, count=24, scale=900):
    """Whole times, and whether each is a failure. Some are of each kind."""
    life = 1 + (scale * rng.weibull(2.2, count)).astype(int)
    failed = np.r_[True, False, True, True, rng.random(count - 4) < 0.7]
    return list(zip(life.tolist(), failed.tolist(), strict=True))


def each_life(rng, header, row, **options):
    drawn = lives(rng)
    rows = [row(number, time, failed) for number, (time, failed) in enumerate(drawn, 1)]
    return Case(
        [header, *rows], [(time, time if failed else None) for time, failed in drawn], options
    )


def word(failed):
    return "failed" if failed else "running"


@layout
def plain(rng):
    return each_life(rng, ["hours", "status"], lambda _, time, failed: [time, int(failed)])


@layout
def fractions(rng):
    drawn = [(time / 4, failed) for time, failed in lives(rng)]
    rows = [["Laufzeit", "Zustand"], *([t, "defekt" if f else "läuft"] for t, f in drawn)]
    return Case(rows, [(time, time if failed else None) for time, failed in drawn])


@layout
def among_other_numbers(rng):
    header = ["N", "Cost", "Year", "Labour hours", "Runtime", "Outcome", "Supplier"]

    def row(number, time, failed):
        cost, year, labour = rng.integers([100, 2015, 1], [9000, 2024, 9]).tolist()
        return [number, cost, year, labour, time, word(failed), rng.choice(["Acme", "Borg"]).item()]

    return each_life(rng, header, row)


@layout
def legend(rng):
    header = ["Horas", "Estado (0 = falla, 1 = suspendido)"]
    return each_life(rng, header, lambda _, time, failed: [time, int(not failed)])


@layout
def plus_signs(rng):
    return each_life(
        rng, ["Part", "Cycles"], lambda n, t, failed: [f"K{n}", t if failed else f"{t}+"]
    )


@layout
def greater_signs(rng):
    return each_life(rng, ["Life"], lambda _, time, failed: [time if failed else f">{time}"])


@layout
def mixed_units(rng):
    drawn = [(24 * time, failed) for time, failed in lives(rng, scale=90)]
    rows = [
        [*([time, "h"] if index % 3 else [time // 24, "days"]), word(failed)]
        for index, (time, failed) in enumerate(drawn)
    ]
    return Case([["Life", "Unit", "State"], *rows], [(t, t if f else None) for t, f in drawn])


@layout
def durations(rng):
    drawn = [(timedelta(minutes=7 * time), failed) for time, failed in lives(rng)]
    rows = [["Run time", "Status"], *([time, word(failed)] for time, failed in drawn)]
    hours = [(time / timedelta(hours=1), failed) for time, failed in drawn]
    return Case(rows, [(time, time if failed else None) for time, failed in hours])


@layout
def with_totals(rng):
    times = [time for time, _ in lives(rng)]
    rows = [["Sample", "Hours"], *([f"B{n}", time] for n, time in enumerate(times))]
    rows += [[None, sum(times)], ["Mean", round(sum(times) / len(times), 1)], ["Max", max(times)]]
    return Case(rows, [(time, time) for time in times])


@layout
def counts(rng):
    drawn = [(time, failed, int(rng.integers(1, 9))) for time, failed in lives(rng)]
    rows = [["Anzahl", "km", "Status"], *([n, t, "FS"[not f]] for t, f, n in drawn)]
    return Case(rows, [(t, t if f else None) for t, f, n in drawn for _ in range(n)])


@layout
def counts_by_status(rng):
    drawn = [(time, *rng.integers(0, 7, 2).tolist()) for time, _ in sorted(lives(rng))]
    spans = [span for t, f, s in drawn for span in [(t, t)] * f + [(t, None)] * s]
    return Case([["Hours", "Failed", "Suspended"], *map(list, drawn)], spans)


@layout
def lists_side_by_side(rng):
    failures, others = ([time for time, _ in lives(rng, count)] for count in (14, 9))
    rows = [
        ["Failure times", "Suspensions"],
        *map(list, zip(failures, others + [None] * 5, strict=True)),
    ]
    return Case(rows, [(time, time) for time in failures] + [(time, None) for time in others])


@layout
def meter_at_both_ends(rng):
    def row(number, time, failed):
        fitted = int(rng.integers(20_000))
        return [f"T-{number}", fitted, fitted + time, word(failed)]

    return each_life(rng, ["Tyre", "Odometer at fitting", "Odometer at removal", "Status"], row)


@layout
def dates_at_both_ends(rng):
    def row(number, time, failed):
        began = DAY - timedelta(time + failed * int(rng.integers(400)))
        return [f"SN{number}", began, began + timedelta(time) if failed else None]

    return each_life(rng, ["Serial", "Installed", "Failed on"], row, end=str(DAY))


def events(rng):
    """The machine and its age at each failure, and the lives between them."""
    gaps = {f"P-{n}": [time for time, _ in lives(rng, 6, 120)] for n in (11, 12, 13)}
    ages = [(int(age), name) for name in gaps for age in np.cumsum(gaps[name])]
    return sorted(ages), gaps


@layout
def dated_log(rng):
    ages, gaps = events(rng)
    rows = [
        [7000 + n, name, DAY + timedelta(age), int(rng.integers(1, 9)), "seal leaking at gland"]
        for n, (age, name) in enumerate(ages)
    ]
    header = ["Work order", "Equipment", "Reported", "Downtime (h)", "Description"]
    return Case([header, *rows], [(gap, gap) for own in gaps.values() for gap in own[1:]])


@layout
def log_of_two_sites(rng):
    rows, spans = [["Plant", "Asset", "Breakdown date"]], []
    for site in ("North", "South"):
        ages, gaps = events(rng)
        rows += [[site, name, DAY + timedelta(age)] for age, name in ages]
        spans += [(gap, gap) for own in gaps.values() for gap in own[1:]]
    return Case(rows, spans)


@layout
def meter_log(rng):
    ages, gaps = events(rng)
    rows = [[name, 10 * age, "failed"] for age, name in ages]
    rows += [[name, 10 * age - 3, "running"] for age, name in ages[::2]]
    rows += [[name, 10 * sum(own) + 45, "running"] for name, own in gaps.items()]
    spans = [(10 * gap, 10 * gap) for own in gaps.values() for gap in own] + [(45, None)] * 3
    return Case([["Machine", "Cumulative hours", "Status"], *rows], spans)


def inspected(rng, step=250):
    """Between inspections, before the first, or still working at the last."""
    times = [time for time, _ in lives(rng, 40)] + [100, 1300]
    return [
        (t // step * step, t // step * step + step) if t < 5 * step else (5 * step, None)
        for t in times
    ]


@layout
def bounds_with_empty_ends(rng):
    spans = inspected(rng)
    return Case([["lower", "upper"], *([low or None, high] for low, high in spans)], spans)


@layout
def bounds_with_na_and_inf(rng):
    spans = inspected(rng)
    return Case([["Left", "Right"], *([low or "NA", high or "Inf"] for low, high in spans)], spans)


@layout
def bounds_with_words(rng):
    spans = inspected(rng)
    rows = [
        [low, high or low, "interval" if high and low else "left" if high else "right"]
        for low, high in spans
    ]
    return Case([["Start", "End", "Censoring"], *rows], spans)


@layout
def ranges(rng):
    spans = inspected(rng)
    cells = [
        f"{low}-{high}" if low and high else f"<{high}" if high else f">{low}"
        for low, high in spans
    ]
    return Case([["Weld", "Hours"], *([f"W{n}", cell] for n, cell in enumerate(cells))], spans)


@layout
def dated_inspections(rng):
    spans, rows = inspected(rng), [["Commissioned", "Last inspection OK", "Found cracked"]]
    for low, high in spans:
        began = DAY + timedelta(int(rng.integers(300)))
        rows.append([began, *(began + timedelta(age) if age else None for age in (low, high))])
    return Case(rows, spans)


@layout
def codes(rng):
    drawn = [(time, index % 3 - 1) for index, (time, _) in enumerate(lives(rng))]
    spans = [{-1: (0, time), 0: (time, time), 1: (time, None)}[code] for time, code in drawn]
    return Case([["time", "censoring"], *map(list, drawn)], spans)


@layout
def inspected_once(rng):
    drawn = [(int(rng.integers(100, 1800)), time) for time, _ in lives(rng, 60)]
    rows = [[age, "cracked" if life < age else "no crack"] for age, life in drawn]
    spans = [(0, age) if life < age else (age, None) for age, life in drawn]
    return Case([["Hours at inspection", "Result"], *rows], spans)


@layout
def inspected_again_and_again(rng):
    spans, rows = inspected(rng), [["Serial", "Inspection at (h)", "Result"]]
    for number, (low, high) in enumerate(spans):
        rows += [[f"D{number}", age, "pass"] for age in range(250, low + 1, 250)]
        rows += [[f"D{number}", high, "fail"]] * bool(high)
    return Case(rows, spans)


@layout
def groups_inspected_once(rng):
    rows, spans = [["Age (h)", "Number inspected", "Number failed"]], []
    for age, size in zip(range(200, 1500, 200), (31, 44, 25, 52, 38, 29, 47), strict=True):
        failed = sum(time < age for time, _ in lives(rng, size))
        rows.append([age, size, failed])
        spans += [(0, age)] * failed + [(age, None)] * (size - failed)
    return Case(rows, spans)


@layout
def life_table(rng):
    rows, spans, alive = [["Year", "At risk", "Failures", "Withdrawn"]], [], 300
    for year in range(1, 9):
        failed, withdrawn = int(rng.binomial(alive, 0.02 * year)), int(rng.integers(5))
        rows.append([year, alive, failed, withdrawn])
        spans += [(year - 1, year)] * failed + [(year, None)] * withdrawn
        alive -= failed + withdrawn
    return Case(rows, spans + [(8, None)] * alive)


@layout
def grouped_bounds(rng):
    spans = inspected(rng)
    distinct = sorted(set(spans), key=lambda span: span[0])
    return Case(
        [["From", "To", "Count"], *([*span, spans.count(span)] for span in distinct)], spans
    )


def scipy_fit(spans):
    low, high = np.array([(a, np.inf if b is None else b) for a, b in spans], float).T
    data = stats.CensoredData.interval_censored(np.where(low == 0, -np.inf, low), high)

    def search(function, start, args=(), disp=0):
        return optimize.fmin(function, start, args, xtol=1e-6, ftol=1e-9, disp=disp)

    shape, _, scale = stats.weibull_min.fit(data, 2, floc=0, scale=low.mean(), optimizer=search)
    return {
        "shape": shape,
        "scale": scale,
        "failures": np.isfinite(high).sum(),
        "censored": np.isinf(high).sum(),
    }


def check_every_format(name, seed, path, monkeypatch):
    monkeypatch.setattr("pmbench.lifetimes.fitting.ks_p_value", lambda *_, **__: 1)  # slow
    case = LAYOUTS[name](np.random.default_rng([seed, *name.encode()]))
    expected = pytest.approx(scipy_fit(case.spans), rel=2e-5)
    for form, write in FORMATS.items():
        path.write_bytes(write(case.rows))
        try:
            answer = pmbench.fit(path, **case.options)
        except pmbench.InputError as error:
            pytest.fail(f"{form}: {error}")
        assert {key: answer[key] for key in expected.expected} == expected, (
            form,
            answer["reading"],
        )


@pytest.mark.long
@pytest.mark.parametrize("name", LAYOUTS)
def test_every_layout_in_every_format(name, tmp_path, monkeypatch):
    check_every_format(name, 0, tmp_path / "records", monkeypatch)


@pytest.mark.slow
@pytest.mark.parametrize("name", LAYOUTS)
def test_every_layout_with_many_seeds(name, tmp_path, monkeypatch):
    for seed in range(1, 21):
        check_every_format(name, seed, tmp_path / "records", monkeypatch)
