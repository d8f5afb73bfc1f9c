"""Computes the references in problems/references: all of them, or those of the problems named.

There is no time limit, so the files come out the same on any machine. Many schedules tie, so a
stored reference that agrees with the new proof is left as it is.
"""

import csv
import json
import sys
import time

import numpy as np

import pmbench
from pmbench.core.proof import ProofLimits
from pmbench.inputs.builtin import builtin_files
from pmbench.problem.references import REFERENCE_FOLDER, compute_reference, shipped_reference


def agree(stored, reference):
    if stored is None or stored.kind != reference.kind:
        return False
    old, new = (np.array(each.front or each.value, float) for each in (stored, reference))
    return old.shape == new.shape and np.allclose(old, new, rtol=1e-12, atol=0)


def write_front(name, reference):
    with (REFERENCE_FOLDER / f"{name}.csv").open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["cost", "reliability", "schedule"])
        for (cost, negated), text in zip(reference.front, reference.solutions, strict=True):
            writer.writerow([cost, -negated, text])


def entry_of(problem, reference):
    entry = {"fingerprint": problem.fingerprint, "kind": reference.kind}
    if reference.front:
        return entry
    entry |= {"value": reference.value, "bound": reference.bound}
    if problem.space.kind == "schedule":
        return entry | {"schedule": reference.solution}
    return entry | {"interval": reference.point[0]}


def main(names):
    path = REFERENCE_FOLDER / "index.json"
    stored = json.loads(path.read_text(encoding="utf-8"))
    index = dict(stored) if names else {}
    # Public benchmarks' records are kept as they are; `make benchmark ONLY=public-proofs` checks
    # them.
    published = json.loads((REFERENCE_FOLDER / "published.json").read_text(encoding="utf-8"))
    for name in names or builtin_files("problem"):
        problem, began = pmbench.load_problem(name), time.perf_counter()
        if not problem.is_built_in or name in published:
            continue
        reference = compute_reference(problem, ProofLimits())
        if reference.kind != "proven":
            sys.exit(f"{name}: the search ended without a proof")
        if name in stored and agree(shipped_reference(problem), reference):
            index[name], news = stored[name], "as stored"
        else:
            index[name], news = entry_of(problem, reference), "new"
            if reference.front:
                write_front(name, reference)
        print(f"{name}: proven in {time.perf_counter() - began:.1f} s, {news}", flush=True)
    path.write_text(json.dumps(dict(sorted(index.items())), indent=1) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main(sys.argv[1:])
