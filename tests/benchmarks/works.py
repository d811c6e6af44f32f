"""The models that are timed."""

from pathlib import Path

import numpy as np

THICK_THIN = [
    {"loss": 5000, "limit": 100, "mean": 10, "cv": 20, "count": count}
    for count in ("mixed sig 0.35 0.6", "poisson")
]


def book(size):
    return [
        {
            "claims": 20 * (1 + 7 * i % 50),
            "limit": (250, 500, 1000, 2500, 5000)[i % 5],
            "mean": 20 + 13 * i % 83,
            "cv": 2 + i % 4,
            "count": f"mixed gamma {(10 + 5 * (i % 6)) / 100}",
        }
        for i in range(size)
    ]


def lines_and_assets(name):
    return (
        (THICK_THIN, {"assets": 20_000})
        if name == "thick_thin"
        else (book(int(name)), {"p": 0.996})
    )


def program(lines):
    rows = [
        f"    agg L{i} {x.get('claims') or x['loss']} {'claims' if 'claims' in x else 'loss'} "
        f"{x['limit']} xs 0 sev lognorm {x['mean']} cv {x['cv']} {x['count']}"
        for i, x in enumerate(lines)
    ]
    return "\n".join(["port Book", *rows])


def write_policies(folder: Path, rows):
    """Each policy has its own limit and one of ten deductibles; all share a count driver."""
    import pandas as pd

    rng = np.random.default_rng(1)
    policies = {
        "id": np.char.add("P", np.arange(rows).astype(str)),
        "claims": rng.uniform(0.01, 0.1, rows).round(5),
        "limit": rng.lognormal(6, 1, rows).round(6),
        "attachment": rng.choice([0, 0.5, 1, 2, 2.5, 5, 10, 20, 25, 50], rows),
    }
    pd.DataFrame(policies).to_csv(folder / "policies.csv", index=False)
    (folder / "policies.agg").write_text(
        "driver Cycle gamma cv 0.1\nport Book\n"
        '    agg All policies "policies.csv" sev lognorm 40 cv 3 poisson counts by Cycle\n'
    )


def write_events(path: Path, events, lines):
    """Every event hits every line. With several lines, each loss has secondary uncertainty."""
    import pandas as pd

    rng = np.random.default_rng(2)
    size = np.repeat(rng.lognormal(11, 1.6, events), lines) * rng.uniform(0.2, 1, events * lines)
    table = {
        "event_id": np.repeat(np.arange(events), lines),
        "rate": np.repeat(rng.exponential(6.9 / events, events), lines),
        "mean_loss": size.round(),
    }
    if lines > 1:
        table["unit_id"] = np.tile([f"L{k}" for k in range(lines)], events)
        table["sd_indep"], table["sd_corr"] = (size * rng.uniform(0.1, 0.5, (2, len(size)))).round()
        table["max_loss"] = (size * rng.uniform(4, 20, len(size))).round() + 10
    pd.DataFrame(table).to_csv(path, index=False)
