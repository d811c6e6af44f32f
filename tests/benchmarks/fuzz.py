"""Feed the readers or the program parser damaged input: only an InputError may come out.

    python tests/benchmarks/fuzz.py readers|programs [seconds] [first seed]

Each new kind of failure is printed once, with the seed that makes it again.
"""

import gzip
import io
import os
import random
import re
import resource
import signal
import sys
import tempfile
import time
import traceback
import warnings
import zipfile
from collections import Counter
from pathlib import Path

import pandas as pd

import paripassu as pp
from paripassu._language.parser import grammar
from paripassu._readers.any import read_model
from paripassu._readers.vocabulary import LOSS_TABLES

ROOT = Path(__file__).parents[2]
PATIENCE = 20  # seconds of CPU time for one input
MEMORY = 4 << 30
TABLES = [
    "Year,Motor,Home,Total\n1,10,5,15\n2,0,7,7\n3,40,2,42\n4,1,1,2\n5,9,0,9",
    "Year,EventId,Month,Day,LOB,Region,Loss\n1,7,2,9,Home,N,30\n1,7,2,9,Home,S,5\n2,8,5,1,Auto,N,4",
    "EventId,Unit,Rate,Mean,SDInd,SDCor,TIV\n1,a,0.1,50,5,3,500\n1,b,0.1,9,1,1,90\n2,a,0.2,7,0,2,70",
    "Period,PeriodWeight,EventId,SummaryId,SampleId,Loss\n1,0.25,7,1,-1,5\n1,0.25,7,1,2,6\n"
    "3,0.25,9,2,1,10",
    "EventId,SummaryId,SampleId,Loss\n1,1,1,10\n1,1,3,30\n2,1,1,7",
    "EventId,SummaryId,SampleType,EventRate,MeanLoss,SDLoss,MaxLoss\n1,1,1,0.1,5,0,9\n1,1,2,0.1,4,1,9",
    "ClaimNo,CatCode,LossDate,State,Incurred\n1,W,2021-03-04,TX,10\n2,,04/05/2022,FL,30",
    "Year,PERSPCODE,EventId,Loss\n1,GU,5,100\n1,GR,5,80\n2,GR,6,40",
    "UW Yr,Stage,A,B\n2019,1,3,4\n2019,2,5,6\n2020,1,7,1\n2020,2,9,9",
    "PolNumber,Claims,LayerAttachment,LayerLimit,Share\nA,2,20,50,0.5\nB,1,60,0,25%",
    "id,premium,loss_ratio,limit\na,100,65%,5\nb,50,0.7,unlimited",
    ",A,B\nA,1,0.3\nB,0.3,1",
    "unit,event_id,event_frequency,frequency_unit,at_event,eai_exp\nUSD,1,0.1,1/year,5,1\n,,,,,2",
    "Scenario,Probability,A,B\nlow,0.75,1,2\nhigh,0.25,30,9",
]
HEADINGS = [name for names in LOSS_TABLES.names.values() for name in names[:3]] + [
    *("Quantile", "Catalog", "Valuation", "Net SD", "Gross", "Net", "Trial Weight", "UW Year"),
    *("Original Rate", "Share %", "summary_id", "type", "total", "", "Unnamed: 0", "2020", "é²"),
]
CELLS = [
    *("", " ", "0", "1", "2", "-1", "-0", "0.5", "1e-320", "1e-9", "1e29", "1e308", "1e999", "nan"),
    *("inf", "2020", "2021", "99999999", "9" * 25, "9" * 5000, "1,5", "(3)", "5%", "-", "#N/A"),
    *("Total", "All", "gross", "net", "True", "2020-02-30", "Jan", "²", "٣", '"', "\n", "%" * 2000),
]
WORDS = [
    *("0", "1", "-1", "inf", "-inf", "1e30", "1e-30", "1e308", "1e-320", "0.5", "100%", "1e9", "_"),
    *("[", "]", "(", ")", "[]", "[0]", "[0 0]", "[1:5]", "[inf]", "$x", '""', '"t.csv"', "\n", ";"),
    *('where Year = [1 "2"]', "where", "=", "**", "*", "@", "!", "agg.A", "sev.A", "dist.A", "é"),
]


def damaged_table(rng):
    rows = [line.split(",") for line in rng.choice(TABLES).split("\n")]
    for _ in range(rng.choice([0, 1, 1, 2, 3, 6])):
        row, column = rng.randrange(len(rows)), rng.randrange(len(rows[0]))
        match rng.randrange(8):
            case 0 | 1:
                rows[row][column] = rng.choice(CELLS)
            case 2:
                rows[0][column] = rng.choice(HEADINGS)
            case 3 | 4:
                pool = rng.sample(CELLS[: rng.choice([8, None])], 2)
                for cells in rows:
                    cells.insert(column, rng.choice(HEADINGS if cells is rows[0] else pool))
            case 5 if len(rows[0]) > 1:
                rows = [cells[:column] + cells[column + 1 :] for cells in rows]
            case 6:
                rows.append(list(rows[row]))
            case 7 if len(rows) > 1:
                del rows[row]
    return rows


def damaged_bytes(rng, data):
    data = bytearray(data)
    for _ in range(rng.choice([1, 2, 8])):
        at = rng.randrange(len(data) + 1)
        data[at : at + rng.choice([0, 1, 1, 9])] = rng.choice([b"", rng.randbytes(1), b"9", b'"'])
    return bytes(data)


def saved(rng, rows):
    form = rng.choice(["text"] * 8 + ["gzip", "xlsx", "parquet"])
    data = "\n".join(map(rng.choice(",,,;\t|").join, rows)).encode()
    if form == "gzip":
        data = gzip.compress(data)
    elif form != "text":
        frame, file = pd.DataFrame(rows[1:], columns=range(len(rows[0]))), io.BytesIO()
        for name in frame:
            if (numbers := pd.to_numeric(frame[name].str[:30], errors="coerce")).notna().all():
                frame[name] = numbers.astype(rng.choice([float, numbers.dtype]))
        frame.columns = [f"{x}.{i}" if x in rows[0][:i] else x for i, x in enumerate(rows[0])]
        if form == "parquet":
            indexed = rng.random() < 0.3 and frame.shape[1] > 1
            (frame.set_index(frame.columns[0]) if indexed else frame).to_parquet(file)
            return damaged_bytes(rng, file.getvalue()) if rng.random() < 0.3 else file.getvalue()
        frame.to_excel(file, index=False, engine="xlsxwriter")
        data, file = file.getvalue(), io.BytesIO()
        with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(file, "w") as new:
            for name in old.namelist():
                part = old.read(name)
                new.writestr(name, damaged_bytes(rng, part) if rng.random() < 0.08 else part)
        data = file.getvalue()
    return damaged_bytes(rng, data) if rng.random() < 0.15 else data


def reader(rng):
    """A call on a damaged file, and what to show if it fails."""
    rows = damaged_table(rng)
    Path("t.csv").write_bytes(saved(rng, rows))
    options = {}
    if rng.random() < 0.5:
        options["years"] = rng.choice([1, 4, 4, 10, 2.5, 1e-9, 1e12])
    if rng.random() < 0.2:
        options["lines"] = rng.sample([*rows[0], *rows[-1]], 2)[: rng.choice([1, 2])]
    if rng.random() < 0.2:
        column = rng.randrange(len(rows[0]))
        options["where"] = {
            rows[0][column]: [rng.choice(rows)[column] for _ in range(rng.choice([1, 2]))]
        }
    if rng.random() < 0.1:
        Path("r.csv").write_bytes(saved(rng, damaged_table(rng)))
        options["rates"] = "r.csv"
    kind = rng.choice(["events", "scenarios", "events", "scenarios", None, "policies"])

    def call():
        if kind == "policies":
            return pp.build('agg A policies "t.csv" sev dsev [100] poisson')
        return [x.occurrences for x in read_model("t.csv", kind=kind, **options).tables]

    return call, f"{kind} {options!r:.200} {[[cell[:30] for cell in row] for row in rows]}"


def programs():
    pages = "".join(page.read_text(encoding="utf-8") for page in (ROOT / "docs").glob("*.md"))
    texts = re.findall(r"```agg\n(.*?)```", pages, re.DOTALL)
    texts += [path.read_text(encoding="utf-8") for path in (ROOT / "portfolios").glob("*.agg")]
    texts += ['agg A elt "t.csv" years 4 where Region = [N S]', 'agg A yelt "t.csv" years 4']
    keywords = sorted(word.pattern.value for word in grammar().terminals)
    return [re.findall(r"\n *|[][()]|[^][()\s]+", text) for text in texts], keywords


def program(rng, samples, keywords):
    words = list(rng.choice(samples))
    for _ in range(rng.choice([1, 1, 1, 2, 4])):
        at, other = rng.randrange(len(words)), rng.choice(samples)
        numbers = [i for i, word in enumerate(words) if word[0].isdigit()]
        start = rng.randrange(len(other))
        match rng.randrange(6):
            case 0 | 1 | 2 if numbers:
                words[rng.choice(numbers)] = rng.choice(WORDS[:12])
            case 3:
                words[at : at + rng.randrange(2)] = [rng.choice(rng.choice([WORDS, keywords]))]
            case 4:
                words[at : at + rng.randrange(4)] = other[start : start + rng.randrange(1, 8)]
            case 5 if len(words) > 1:
                del words[at]
    text = " ".join(words)
    if rng.random() < 0.1:
        text = damaged_bytes(rng, text.encode()).decode(errors="replace")
    return lambda: pp.build(text), text


def too_slow(*_):
    raise TimeoutError(f"over {PATIENCE} s")


def main(target, seconds=600, seed=0):
    warnings.simplefilter("ignore")
    resource.setrlimit(resource.RLIMIT_DATA, (MEMORY, MEMORY))
    signal.signal(signal.SIGVTALRM, too_slow)
    Path("t.csv").write_text(TABLES[1])
    Path("gl.csv").write_text(TABLES[9])
    Path("cat.csv").write_text(TABLES[2])
    samples, counts, end = programs(), Counter(), time.monotonic() + float(seconds)
    seed = int(seed)
    while time.monotonic() < end:
        rng = random.Random(seed)
        call, shown = reader(rng) if target == "readers" else program(rng, *samples)
        signal.setitimer(signal.ITIMER_VIRTUAL, PATIENCE)
        try:
            call()
            kind = "read"
        except pp.InputError:
            kind = "refused"
        except Exception as error:
            ours = [f for f in traceback.extract_tb(error.__traceback__) if "paripassu" in f[0]]
            kind = f"{type(error).__name__} at {Path(ours[-1][0]).name}:{ours[-1][1]}"
            if kind not in counts:
                print(f"seed {seed}: {kind}: {error!s:.150}\n    {shown!r:.1500}", flush=True)
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        counts[kind] += 1
        seed += 1
    print(dict(counts), f"in {time.process_time():.0f} s of CPU time")
    return bool(counts.keys() - {"read", "refused"})


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        sys.exit(main(*sys.argv[1:]))
