"""Time paripassu beside its peers: `python tests/benchmarks/speed.py`, in about ten minutes."""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import works

TOL = 1e-4
# Each peer climbs its ladder until it reaches the tolerance or runs out of memory.
LADDERS = {
    ("aggregate", "thick_thin"): [(1 / 8, 19), (1 / 16, 20), (1 / 32, 21)],  # step, log2 of points
    ("prospicio", "thick_thin"): [
        (4, 25),
        (2, 25),
        (1.25, 25),
        (1, 25),
    ],  # step, SDs above the mean
    ("aggregate", "50"): [(8, 18), (4, 19)],
    ("prospicio", "50"): [(25, 12), (12.5, 12), (10, 12), (6.25, 12)],
}


def run(job, *arguments):
    command = [sys.executable, str(Path(__file__).with_name("jobs.py")), job, json.dumps(arguments)]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode:
        last = (done.stderr.strip().splitlines() or ["killed"])[-1]
        print(f"{job} {arguments}: {last[:100]}", file=sys.stderr)
        return None
    return json.loads(done.stdout.splitlines()[-1])


def show(work, who, found, error=None):
    error = found.get("claimed") if error is None else error
    cells = [
        work,
        who,
        f"{found['seconds']:.3g} s",
        f"{found['bytes'] / 2**20:,.0f} MB" if found.get("bytes") else "",
    ]
    print("|", " | ".join([*cells, "" if error is None else f"{error:.0e}"]), "|", flush=True)
    return found


def against_peers(name, label, truth, peers=("aggregate", "prospicio")):
    """Our result, and the time of the fastest peer at the tolerance, or else at its best."""

    def error(found):
        return np.abs(np.subtract(found["margins"], truth)).sum() / sum(truth)

    ours, best = run("ours", name), []
    show(label, "paripassu", ours, error(ours))
    for peer in peers:
        tried = []
        for grid in LADDERS[peer, name]:
            if (found := run(peer, name, *grid)) is None:
                break
            tried.append((error(found), grid[0], found))
            if error(found) <= TOL:
                break
        miss, step, found = min(tried, key=lambda one: one[0])
        best.append(show(label, f"{peer}, step {step:g}", found, miss)["seconds"])
    return ours, min(best, default=None)


def whole_process(*arguments):
    times = []
    for _ in range(8):
        start = time.perf_counter()
        subprocess.run([sys.executable, *arguments], capture_output=True, check=True)
        times.append(time.perf_counter() - start)
    return {"seconds": min(times)}


def main(folder):
    print("| work | who | time | peak memory | error |\n|---|---|--:|--:|--:|")
    ratios = {}
    ours, peer = against_peers("thick_thin", "thick/thin", [841.7689, 67.8985])
    ratios["thick/thin: fastest peer over ours (at least 20)"] = peer / ours["seconds"]
    books = {}
    for size in (50, 1000, 10_000):
        truth = run("ours", str(size), 1e-6)["margins"]
        peers = ("aggregate", "prospicio") if size == 50 else ()
        books[size] = against_peers(str(size), f"{size:,} lines", truth, peers)
    (fifty, peer), (thousand, _), (many, _) = books.values()
    ratios["50 lines: fastest peer over ours (at least 40)"] = peer / fifty["seconds"]
    ratios["1,000 lines over 50, time (under 25)"] = thousand["seconds"] / fifty["seconds"]
    ratios["10,000 lines over 1,000, time (at most 12)"] = many["seconds"] / thousand["seconds"]
    ratios["10,000 lines over 1,000, memory (at most 12)"] = many["bytes"] / thousand["bytes"]

    works.write_policies(folder, 1_000_000)
    found = show("1,000,000 policies", "paripassu", run("policies", str(folder)))
    apart = np.divide(found["sample"], run("policies_as_lines", str(folder))["sample"])
    ratios["1,000,000 policies over the fastest peer's 50 lines (under 1)"] = (
        found["seconds"] / peer
    )
    ratios["policies: sum of the rows against the total (under 1e-9)"] = found["gap"]
    ratios["policies: 20 rows against the same policies as lines (under 1e-4)"] = abs(
        apart - 1
    ).max()

    for small, large, lines in ((3206, 32_060, 1), (50_000, 500_000, 10)):
        runs = []
        for events in (small, large):
            works.write_events(folder / "events.csv", events, lines)
            label = f"{events:,} events" + (f", {lines} uncertain lines" if lines > 1 else "")
            runs.append(show(label, "paripassu", run("events", str(folder / "events.csv"))))
        for kind, key in [("time", "seconds"), ("time outside the kernel", "user")][:lines]:
            ratios[f"{large:,} events over {small:,}, {kind} (at most 10)"] = (
                runs[1][key] / runs[0][key]
            )

    label = "1,000,000 scenarios, 20 lines"
    ours, numpy = (
        show(label, "paripassu", run("scenarios")),
        show(label, "NumPy's sort and gather", run("sort_and_gather")),
    )
    ratios["scenarios over NumPy's sort and gather (at most 3)"] = (
        ours["seconds"] / numpy["seconds"]
    )
    ours = show("the study, with driver and treaties", "paripassu", run("study"))
    peer = show("10 lines", "aggregate, default grid", run("aggregate", "10"))
    ratios["the study over aggregate's 10 lines (under 1)"] = ours["seconds"] / peer["seconds"]
    ours = show(
        "`paripassu price thick_thin`",
        "whole process",
        whole_process("-m", "paripassu", "price", "thick_thin"),
    )
    peer = show(
        '`python -c "import aggregate"`', "whole process", whole_process("-c", "import aggregate")
    )
    ratios["the command over importing aggregate (under 0.5)"] = ours["seconds"] / peer["seconds"]

    print("\n| ratio (target) | measured |\n|---|--:|")
    for name, value in ratios.items():
        print(f"| {name} | {value:.3g} |")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(temporary))
