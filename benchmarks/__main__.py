"""Prints each section as a Markdown table. With names as arguments, only those sections run."""

import os
import sys

os.environ |= dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")  # before NumPy loads

from benchmarks import inner_loops, proofs, public, quality, report, scale, solvers, tuning
from pmbench.results.provenance import provenance

SECTIONS = {
    "solvers": solvers.against_peers,
    "quality": quality.metrorail,
    "unseen": quality.unseen_schedules,
    "swarms": quality.colonies_and_swarms,
    "records": quality.public_records,
    "proofs": proofs.measure,
    "loops": inner_loops.measure,
    "sweeps": scale.sweeps,
    "report": report.against_release,
    "files": scale.files,
    "tests": scale.quick_tests,
    "racing": tuning.against_random_search,
    "tuning": tuning.shipped_experiment,
    "scores": public.scores,
    "large-file": public.large_file,
    "public-proofs": public.proofs,
}

if unknown := set(sys.argv[1:]) - set(SECTIONS):
    sys.exit(f"unknown sections {sorted(unknown)}; choices: {', '.join(SECTIONS)}")
facts = provenance()
print(facts["machine"]["processor"], facts["machine"]["cores"], "cores;", facts["packages"])
for name in sys.argv[1:] or SECTIONS:
    print(f"\n## {name}", flush=True)
    SECTIONS[name]()
