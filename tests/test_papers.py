import json
import subprocess

import pytest
from conftest import PMBENCH

from pmbench.papers import reproduction
from pmbench.papers.findings import UNEXPLAINED, Finding
from pmbench.runner import experiment
from tools.manual.docstrings import entries


def find(findings, quantity):
    (found,) = (finding for finding in findings if finding["quantity"] == quantity)
    return found


def check(findings):
    assert len({finding["paper"] for finding in findings}) == 4
    assert [finding for finding in findings if UNEXPLAINED in finding["verdict"]] == []
    for quantity, computed, agrees in [
        ("Closed form: interval, hours", 1181.261193, True),
        ("Golden section: cost rate", 2269.819762, True),
        ("Largest difference, with β = 2", 0.135273, True),
        ("Textbook statistic, with β = 2", 0.162058, False),
        ("Renewals g(8)", 0.702038, False),
        ("Downtime D(5)", 0.0062416344, True),
        ("α = 0.69: cost rate", 81_911.069612, False),
        ("α = 0.68840903: cost rate", 81_345.8372, True),
        ("Table 5 (BPSO, case 1): cost", 12_513_688.99, False),
        ("Table 5 (BPSO, case 1): reliability, %", 68.1302, False),
        ("Table 5 (BPSO, case 1): replacements", 38, True),
        ("Table 3: its recomputed cost, and the least at its reliability", 11_911_520, False),
    ]:
        finding = find(findings, quantity)
        assert finding["computed"] == pytest.approx(computed, rel=3e-6)
        assert (finding["verdict"] == "agrees") == agrees


@pytest.mark.parametrize(
    ("printed", "computed", "agrees"),
    [
        ("0.0232", 0.023299, True),
        ("0.698", 0.702, False),
        ("1,181.3", 1181.26, True),
        ("3", 2.1, False),
    ],
)
def test_a_verdict_follows_from_the_numbers(printed, computed, agrees):
    assert Finding("", printed, computed, "Why.").verdict == (
        "agrees" if agrees else "differs: Why."
    )


@pytest.mark.long
def test_reproduce_with_few_runs(cli, tmp_path, monkeypatch):
    def shortened(name):
        keys = experiment.load_experiment(name).settings
        return experiment.load_experiment(
            keys | {"runs": 1} | ({"budget": 400} if "farag" in name else {})
        )

    monkeypatch.setattr(reproduction, "load_experiment", shortened)
    findings = cli("reproduce", "--out", "papers", "--jobs", 1, "--json").json
    check(findings)
    assert all(set(each) == set(entries(reproduction.reproduce, "Keys")) for each in findings)
    page = (tmp_path / "papers" / "reproduce.html").read_text(encoding="utf-8")
    assert page.count("<img") == len(list(tmp_path.glob("papers/figures/*.pdf"))) == 20


@pytest.mark.slow
def test_reproduce_in_full(tmp_path):
    done = subprocess.run(
        [*PMBENCH, "reproduce", "--json"], cwd=tmp_path, capture_output=True, check=True
    )
    findings = json.loads(done.stdout)
    check(findings)
    assert find(findings, "Median cost rate")["verdict"] == "agrees"
    for solver in ("ACO", "GA", "SA"):
        assert find(findings, f"{solver}: cost rate")["computed"] == pytest.approx(
            81_911.07, rel=1e-6
        )
    assert "differs [1]" in subprocess.check_output(
        [*PMBENCH, "reproduce"], cwd=tmp_path, text=True
    )
