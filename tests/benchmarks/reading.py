"""CPU time and peak memory to read year tables of five million rows.

    python tests/benchmarks/reading.py [another version's src folder]

With a folder, each figure is also given as a ratio to that version's.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

ROWS, YEARS = 5_000_000, 100_000
WRITE = f"""
import sys, numpy as np, pyarrow, pyarrow.csv
rng, form = np.random.default_rng(0), sys.argv[2]
each = {{"events": 1, "lines": 4, "parts": 4, "totals": 1}}[form]
count = {ROWS} // each
events = {{"Year": np.sort(rng.integers(1, {YEARS} + 1, count))}}
events["EventId"] = rng.integers(1, 10**6, count)
events["Day"] = rng.integers(1, 366, count)
table = {{name: np.repeat(column, each) for name, column in events.items()}}
if form == "totals":
    table = {{"Year": np.arange(1, count + 1)}}
elif form == "lines":
    table["LOB"] = np.tile(["Home", "Motor", "Shops", "Farms"], count)
elif form == "parts":
    table["LOB"] = np.tile(["Home", "Home", "Motor", "Motor"], count)
    table["Region"] = np.tile(["North", "South"], 2 * count)
for name in "ABCD" if form == "totals" else ["Loss"]:
    table[name] = rng.lognormal(8, 2, {ROWS}).round(2)
pyarrow.csv.write_csv(pyarrow.table(table), sys.argv[1])
"""
READ = """
import resource, sys, time, pandas, paripassu as pp
read, start = pp.read_scenarios, time.process_time()
read(sys.argv[1], years=int(sys.argv[2]))
print(time.process_time() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024)
"""


def measure(path, years, source):
    command = [sys.executable, "-c", READ, path, str(years)]
    settings = os.environ | {"PYTHONPATH": source}
    runs = [subprocess.check_output(command, env=settings).split() for _ in range(2)]
    return [min(map(float, figures)) for figures in zip(*runs, strict=True)]


if __name__ == "__main__":
    for form in ("events", "lines", "parts", "totals"):
        with tempfile.TemporaryDirectory() as folder:
            path, years = f"{folder}/years.csv", ROWS if form == "totals" else YEARS
            subprocess.run([sys.executable, "-c", WRITE, path, form], check=True)
            seconds, memory = measure(path, years, str(Path(__file__).parents[2] / "src"))
            line = f"{form:8}{seconds:6.2f} s{memory:7.0f} MB"
            for other in sys.argv[1:]:
                theirs = measure(path, years, other)
                line += f"   time × {seconds / theirs[0]:.2f}, memory × {memory / theirs[1]:.2f}"
            print(line, flush=True)
