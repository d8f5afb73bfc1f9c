"""`reproduce`."""

from pathlib import Path

from pmbench.cli.sweeps import TerminalObserver
from pmbench.cli.terminal import print_json, print_table, progress_bar, warn
from pmbench.papers.reproduction import DEFAULT_FOLDER, HEADINGS, PAGE_NAME, records, run_papers


def reproduce_command(out: Path | None, jobs: int | None, as_json: bool) -> None:
    folder = out or DEFAULT_FOLDER
    with progress_bar() as bar:
        chapters = run_papers(folder, TerminalObserver(bar, brief=True), jobs)
    closing = f"The page, with the figures redrawn: {folder / PAGE_NAME}"
    if as_json:
        print_json(records(chapters))
        warn(closing)
        return
    for paper, sections in chapters.items():
        print(f"\n{paper.name}: {paper.gist}")
        for section in sections:
            print(f"\n{section.title}")
            print_table(HEADINGS, section.rows(), numeric=(1, 2))
            for number, cause in enumerate(section.causes, 1):
                print(f"[{number}] {cause}")
    print(f"\n{closing}")
