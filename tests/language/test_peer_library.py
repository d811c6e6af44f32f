"""The programs that the installed `aggregate` ships, against its own analytic moments."""

import re
import warnings
from collections import defaultdict
from pathlib import Path

import numpy as np
import pytest

from paripassu import InputError
from paripassu._faces.face import book_of
from paripassu._faces.peer import from_aggregate
from paripassu._faces.programs import build
from paripassu._faces.scenarios import face_of
from paripassu._model.counts.count import central, compounded

aggregate = pytest.importorskip("aggregate")
OLD = aggregate.__version__.startswith("0.")

# Constructs outside the core, and those that the peer's analytic moments leave out.
OUTSIDE = re.compile(
    r"(?<![\w.])(occurrence|aggregate|picks|ssev|years?|d?wait|cantor|stable|payoff|y?elt|pnl)\b"
    r"|sev\s+(agg|port)\.|(claims?|loss),?\s+(as\s+\S+\s+)?\S+\s+prem"
)
TRAILERS = re.compile(r'(note|tags|hints)\{[^}]*\}|"[^"\n]*"')


def statements(text):
    text = re.sub(r"(?m)^\s*?(#|//).*\n", "", text)
    ends = r"(?<!\\)\n(?=[a-z])" if OLD else r";[ \t]*(?:#.*)?\n|\n\s*\n"
    return [part.strip() for part in re.split(ends, text) if part.strip()]


def programs():
    """Each agg and port statement, after the statements that it refers to."""
    for path in sorted(Path(aggregate.__file__).parent.rglob("*.agg")):
        known = {}
        for text in statements(path.read_text(encoding="utf-8")):
            kind, name = [*text.split(), ""][:2]
            used = re.findall(r"\b(?:agg|sev|port)\.[\w.:~-]+", TRAILERS.sub("", text))
            needed = [part for reference in used for part in known.get(reference, ())]
            known[f"{kind}.{name}"] = chain = [*dict.fromkeys(needed), text]
            if kind in ("agg", "port"):
                yield name, chain


def peer_object(chain):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            return [aggregate.build(text, update=False) for text in chain][-1]
        except Exception:
            return None


def has_negative_atoms(peer):
    specs = (unit.spec for unit in getattr(peer, "agg_list", [peer]))
    return any(spec["sev_xs"] is not None and np.min(spec["sev_xs"]) < 0 for spec in specs)


def mean_and_cv(model):
    """Gross moments of independent lines, straight from their bands and counts."""
    mean = variance = 0.0
    for line in face_of(book_of(model)).lines:
        n = line._losses.count.mean or 1
        first, second = (
            sum(float(b.weights @ b.moment(k)) for b in line._losses.bands) / n for k in (1, 2)
        )
        moments = compounded(line._losses.count.cumulants, central(first, second, 0))
        mean, variance = mean + moments[0], variance + moments[1]
    return mean, max(variance, 0) ** 0.5 / mean if 0 < mean < np.inf else np.nan


def agree(ours, theirs):
    theirs = np.where(np.isnan(theirs) & ~np.isfinite(ours), ours, theirs)
    return np.allclose(ours, theirs, rtol=1e-4, atol=[0, 1e-6], equal_nan=True)


@pytest.mark.filterwarnings("ignore::paripassu.DataWarning")
def test_the_core_programs_give_the_peers_mean_and_cv():
    found = defaultdict(list)
    for name, chain in programs():
        text = "\n;\n".join(chain)
        try:
            model = build(text)  # any other exception fails the test, core or not
        except InputError as error:
            model = error
        if OUTSIDE.search(TRAILERS.sub("", text)):
            continue
        peer = peer_object(chain)
        if peer is None or has_negative_atoms(peer):
            continue
        theirs = (peer.agg_m, peer.agg_cv) if OLD else (peer.actual_m, peer.actual_cv)
        if isinstance(model, InputError):
            found["refused"].append(f"{name}: {model}")
        elif agree(ours := mean_and_cv(model), theirs):
            found["same"].append(name)
            assert agree(mean_and_cv(from_aggregate(peer)), theirs), name
        else:
            found["different"].append(f"{name}: ours {ours}, theirs {theirs}")
    total = sum(map(len, found.values()))
    print(f"{len(found['same'])} of {total}", *found["refused"], *found["different"], sep="\n")
    assert total > 100
    assert len(found["same"]) >= 0.97 * total


@pytest.mark.skipif(OLD, reason="0.30 has neither")
def test_statements_and_signed_lines_are_carried_over():
    line = "agg A 2 claims 90 premium ssev 20 - gamma 10 cv .5 poisson"
    for text in (line, f"pnl X inherit premium less {line} less 4 fixed expense"):
        assert book_of(from_aggregate(peer_object([text]))) == book_of(build(text))


def test_a_layers_rate_is_not_dropped():
    line = "agg A 100 premium at 0.6 lr sev lognorm 5 cv 1 occurrence net of 10 xs 10 {} poisson"
    peer = aggregate.build(line.format(""), update=False)
    peer.program = line.format("rate 5%")  # as 2.1 keeps it; 0.30 has no such clause
    assert from_aggregate(peer).occurrence.layers[0].premium == pytest.approx(5)
