"""Accuracy with default settings, beside `aggregate`: `python tests/benchmarks/accuracy.py`.

It needs the `test` and `benchmark` extras.
"""

import sys
import warnings
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))

from engine.random_models import trial
from engine.test_hard_cases import CASES, pairs

MODELS = 400


def worst(found):
    return max(abs(ours - true) / (true or 1) for ours, true in found if true is not None)


def peer_pairs(case):
    from aggregate import build

    found = build(case["program"])
    yield found.est_m, case["mean"]
    yield from ((found.q(float(p)), x) for p, x in case["var"].items())
    yield from ((found.tvar(float(p)), x) for p, x in case["tvar"].items())
    table = found.density_df
    yield table["loss"].clip(upper=case["lev"]["at"]) @ table["p_total"], case["lev"]["value"]


def main():
    print("| case | paripassu | at `tol=1e-6` | aggregate |\n|---|--:|--:|--:|")
    worst(pairs(CASES[0], 1e-4))
    for case in CASES:
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            ours = worst(pairs(case, 1e-4))
            finer = worst(pairs(case, 1e-6))
            warnings.simplefilter("ignore")
            try:
                peer = f"{worst(peer_pairs(case)):.0e}"
            except ValueError:
                peer = "refuses"
            except IndexError:  # in its releases for Python 3.11
                peer = "fails"
        program = case["program"].split(maxsplit=2)[2]
        print(f"| `{program}` | {ours:.0e} | {finer:.0e} | {peer} |", flush=True)
    trials = [trial(seed) for seed in range(MODELS)]
    silent = [one.error for one in trials if not one.warned]
    print(
        f"\n{MODELS} random models: {MODELS - len(silent)} warn; of the rest, "
        f"{sum(error > 1e-4 for error in silent)} miss 1e-4, "
        f"and the worst error is {max(silent):.0e}."
    )


if __name__ == "__main__":
    main()
