"""`reproduce`: runs each paper's experiment, compares, and writes the page."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pmbench.analysis.results import Results, load_results
from pmbench.papers import aboueldah_farag, berrahal, ngnassi_djami, sohrabi
from pmbench.papers.findings import Section
from pmbench.report.gallery import Gallery
from pmbench.report.tables import Entry, Table
from pmbench.runner.experiment import load_experiment
from pmbench.runner.plan import make_plan
from pmbench.runner.sweep import Observer, sweep

DEFAULT_FOLDER = Path("results", "reproduce")
PAGE_NAME = "reproduce.html"
HEADINGS = ["Quantity", "Published", "Computed", "Verdict"]


@dataclass(frozen=True)
class Paper:
    name: str
    title: str
    gist: str
    experiment: str
    sections: Callable[[Results, Gallery], list[Section]]


PAPERS = [
    Paper(
        "Ngnassi Djami, Samon and Nzié (2024)",
        "Optimization of preventive maintenance by a comparative approach based "
        "on exact resolution methods and "
        "genetic algorithms: application to a production unit",
        "The optimum is reproduced by every method. "
        "The Kolmogorov-Smirnov table follows from another shape than "
        "the stated one.",
        "paper-ngnassi-djami",
        ngnassi_djami.sections,
    ),
    Paper(
        "Sohrabi",
        (
            "A study of simulated annealing and a genetic algorithm in preventive "
            "part replacement for least downtime"
        ),
        (
            "The tables are reproduced but for one entry. "
            "Our simulated annealing finds the optimum under every setting."
        ),
        "paper-sohrabi",
        sohrabi.sections,
    ),
    Paper(
        "Berrahal, Hamaidi, Djemana and Hadjadj (2025)",
        "Comparative assessment of preventive maintenance strategies for enhanced "
        "reliability, security, and cost "
        "reduction in industrial systems (doi:10.18280/ijssse.150317)",
        (
            "Every published cost is reproduced, by one of two values of α. With the same α, "
            "the solvers tie in practice."
        ),
        "paper-berrahal",
        berrahal.sections,
    ),
    Paper(
        "Aboueldah and Farag (2021)",
        "Breeding particle swarm optimization for railways rolling stock "
        "preventive maintenance scheduling "
        "(doi:10.4236/ajor.2021.115015)",
        (
            "The schedules' costs are reproduced closely. "
            "Their reliabilities do not follow from the printed parameters."
        ),
        "paper-aboueldah-farag",
        aboueldah_farag.sections,
    ),
]
Chapters = dict[Paper, list[Section]]


def reproduce(out: str | Path | None = None, *, jobs: int | None = None) -> list[dict[str, Any]]:
    """Compute the four source papers' figures, and compare them with the printed ones.

    Args:
        out: The folder for the runs and the page; by default results/reproduce.
        jobs: How many runs go at once; by default one a core.

    Returns:
        What `pmbench reproduce --json` prints: one entry a figure.

    Keys:
        paper: Its authors.
        section: The table or experiment.
        quantity: What is compared.
        published: The paper's figure.
        computed: Ours.
        verdict: `agrees`, or `differs:` and the cause.
    """
    return records(run_papers(Path(out or DEFAULT_FOLDER), Observer(), jobs))


def run_papers(folder: Path, observer: Observer, jobs: int | None) -> Chapters:
    results = {}
    for paper in PAPERS:
        observer.tell(f"{paper.name}:")
        sweep(
            make_plan(load_experiment(paper.experiment)), folder / paper.experiment, observer, jobs
        )
        results[paper] = load_results(folder / paper.experiment)
        for error in results[paper].runs["error"].dropna():
            raise ChildProcessError(
                f"a run of {paper.experiment} failed: {error}. The same command tries it again"
            )
    return compare(results, folder)


def compare(results: dict[Paper, Results], folder: Path) -> Chapters:
    gallery = Gallery(folder / "figures")
    chapters = {paper: paper.sections(runs, gallery) for paper, runs in results.items()}
    gallery.write_page(PAGE_NAME, folder / PAGE_NAME, chapters=chapters, table_of=_table)
    return chapters


def _table(section: Section) -> Table:
    rows = [
        [
            Entry(quantity),
            Entry(published, finding.published),
            Entry(computed, float(finding.computed)),
            Entry(verdict, style="better" if finding.agrees else "worse"),
        ]
        for finding, (quantity, published, computed, verdict) in zip(
            section.findings, section.rows(), strict=True
        )
    ]
    return Table(HEADINGS, rows)


def records(chapters: Chapters) -> list[dict[str, Any]]:
    return [
        {
            "paper": paper.name,
            "section": section.title,
            "quantity": finding.quantity,
            "published": finding.published,
            "computed": float(finding.computed),
            "verdict": finding.verdict,
        }
        for paper, sections in chapters.items()
        for section in sections
        for finding in section.findings
    ]
