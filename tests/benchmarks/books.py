"""Seeded ordinary books: each as a program, and as a plain simulation that uses NumPy and SciPy
alone. `ordinary.py` sets the one against the other."""

from dataclasses import dataclass, field

import numpy as np
from scipy import special, stats


def clip(x, limit, attachment):
    return np.clip(x - attachment, 0, limit)


def share_of(whole, parts, total):
    return parts * np.divide(whole, total, out=np.zeros(len(total)), where=total != 0)


@dataclass
class Layer:
    limit: float
    attachment: float
    share: float = 1
    aad: float = 0
    agglimit: float = np.inf
    reinstatements: int | None = None
    premium: float = 0
    clause: str = ""
    surplus: float = 0  # the retention, of three lines

    def text(self):
        if self.surplus:
            return f"surplus {self.surplus} lines 3"
        words = [f"{100 * self.share:g}% po"] * (self.share < 1) + [
            f"{self.limit} xs {self.attachment}"
        ]
        words += [f"aad {self.aad}"] * (self.aad > 0) + [f"agglimit {self.agglimit}"] * (
            self.agglimit < np.inf
        )
        words += [f"deposit {self.premium}"] * (self.premium > 0)
        words += [f"reinstatements {self.reinstatements} at 100%"] * bool(self.reinstatements)
        clauses = {
            "slide": "slide 35% at 50% and 15% at 90%",
            "pc": "pc 25% after 10%",
            "corridor": "corridor 50% po 30% xs 80%",
            "swing": f"swing basic 1 lcm 0.5 max {1 + self.limit / 4}",
        }
        return " ".join([*words, clauses.get(self.clause, "")])

    def loss(self, amounts, limits):
        if self.surplus:
            return amounts * clip(limits, 3 * self.surplus, self.surplus) / limits
        return clip(amounts, self.limit, self.attachment)

    def paid(self, loss):
        """The recovery and the variable premium."""
        most = self.limit * (self.reinstatements + 1) if self.reinstatements else np.inf
        used = clip(loss, min(most, self.agglimit), self.aad)
        recovery, premium, extra = self.share * used, self.premium, 0 * used
        if self.reinstatements:
            extra = premium * np.minimum(used / self.limit, self.reinstatements)
        if self.clause == "slide":
            extra = premium * (0.35 - np.interp(recovery / premium, [0.5, 0.9], [0.35, 0.15]))
        if self.clause == "pc":
            extra = 0.25 * np.minimum(recovery, 0.9 * premium)
        if self.clause == "swing":
            extra = np.minimum(0.5 * recovery, self.limit / 4)
        if self.clause == "corridor":
            recovery = recovery - 0.5 * clip(recovery, 0.3 * premium, 0.8 * premium)
        return recovery, extra


def treaty_text(stages):
    return " then ".join(" and ".join(layer.text() for layer in stage) for stage in stages)


@dataclass
class Line:
    name: str
    claims: float = 0
    count: str = "poisson"
    family: str = "lognorm"
    mean: float = 1
    cv: float = 1
    limits: tuple = ()
    deductible: float = 0
    events: dict = field(default_factory=dict)  # by id: mean, maximum, and the two SDs
    counts_by: float = 0
    sizes_by: float = 0
    occurrence: list = field(default_factory=list)
    aggregate: list = field(default_factory=list)

    def text(self, rates):
        occurrence = f"occurrence net of {treaty_text(self.occurrence)}" * bool(self.occurrence)
        if self.events:
            rows = (f"[{k} {rates[k]} {' '.join(map(str, row))}]" for k, row in self.events.items())
            words = ["elt", f"[{' '.join(rows)}]", occurrence]
        else:
            rows = len(self.limits) or 1
            claims = f"[{f'{self.claims / rows} ' * rows}]" if rows > 1 else self.claims
            layer = f"[{' '.join(map(str, self.limits))}] xs {self.deductible}" * bool(self.limits)
            severity = {
                "lomax": f"sev {self.mean * 3.5} * lomax 4.5",
                "dsev": f"dsev [{self.mean / 2} {self.mean} {self.mean * 4}] [0.5 0.4 0.1]",
            }.get(self.family, f"sev {self.family} {self.mean} cv {self.cv}")
            count = {"mixed": "mixed gamma 0.2", "binomial": "binomial 0.5"}.get(
                self.count, self.count
            )
            words = [
                f"{claims} claims",
                layer,
                severity,
                "!" * (self.deductible > 0),
                occurrence,
                count,
            ]
        if self.aggregate:
            words.append(f"aggregate net of {treaty_text(self.aggregate)} with premiums")
        words.append(f"counts by K at {self.counts_by}" * bool(self.counts_by))
        words.append(f"sizes by K at {self.sizes_by}" * bool(self.sizes_by))
        return " ".join(["    agg", self.name, *filter(None, words)])

    def draw(self, rng, k):
        """Each claim's year, amount and limit, given the driver in each year."""
        expected = self.claims * (1 + self.counts_by * (k - 1))
        counts = {
            "poisson": lambda: rng.poisson(expected),
            "mixed": lambda: rng.poisson(expected * rng.gamma(25, 0.04, len(k))),
            "binomial": lambda: rng.binomial(int(2 * self.claims), 0.5, len(k)),
            "fixed": lambda: np.full(len(k), int(self.claims)),
        }[self.count]()
        year, variance = np.repeat(np.arange(len(k)), counts), np.log1p(self.cv**2)
        sizes = {
            "lognorm": lambda n: rng.lognormal(-variance / 2, np.sqrt(variance), n),
            "gamma": lambda n: rng.gamma(self.cv**-2, self.cv**2, n),
            "lomax": lambda n: 3.5 * rng.pareto(4.5, n),
            "dsev": lambda n: rng.choice([0.5, 1, 4], n, p=[0.5, 0.4, 0.1]),
        }[self.family](len(year))
        limits = rng.choice(self.limits or [np.inf], len(year))
        sizes = sizes * self.mean * (1 + self.sizes_by * (k[year] - 1))
        return year, clip(sizes, limits, self.deductible), limits


def beta(mean, top, sd, u):
    if sd == 0:
        return np.full(len(u), float(mean))
    size = mean * (top - mean) / sd**2 - 1
    z = np.linspace(-6, 6, 2001)
    return top * np.interp(
        u, z, stats.beta.ppf(special.ndtr(z), size * mean / top, size * (1 - mean / top))
    )


@dataclass
class Book:
    lines: list
    rates: dict
    driver: str
    covers: list  # per event, stages, the places of its lines, losses only
    correlation: tuple = ()  # two lines' places, their correlation, and the degrees of freedom

    def text(self):
        rows = [f"driver K {self.driver}"] * bool(self.driver) + ["port Book"]
        rows += [line.text(self.rates) for line in self.lines]
        for k, (each, stages, on, only) in enumerate(self.covers):
            terms = "occurrence " * each + treaty_text(stages)
            if not (each or only):
                terms += " with premiums"
            names = " ".join(self.lines[i].name for i in on)
            rows.append(f"    cover C{k} {terms} on {names}")
        if self.correlation:
            i, j, rho, freedom = self.correlation
            rows.append(f"    correlation [L{i} L{j}] {rho}" + f" t {freedom}" * bool(freedom))
        return "\n".join(rows)

    def _events(self, rng, years):
        """The year, the amounts by line and the limit of every event."""
        for event, rate in self.rates.items():
            rows = {
                i: line.events[event] for i, line in enumerate(self.lines) if event in line.events
            }
            if not rows:
                continue
            year = np.repeat(np.arange(years), rng.poisson(rate, years))
            mean, top, independent, correlated = np.array(list(rows.values()), dtype=float).T
            sd, own = np.linalg.norm(independent) + correlated.sum(), independent + correlated
            amounts, z = np.zeros((len(self.lines), len(year))), rng.standard_normal(len(year))
            gap = own.sum() ** 2 - own @ own
            rho = np.clip((sd**2 - own @ own) / gap, 0, 1) if gap > 1e-9 else 1
            for k, i in enumerate(rows):
                u = np.sqrt(rho) * z + np.sqrt(1 - rho) * rng.standard_normal(len(year))
                amounts[i] = beta(mean[k], top[k], own[k], u)
            yield year, amounts, np.full(len(year), np.inf)

    def _claims(self, rng, years):
        k = np.ones(years)
        if "[" in self.driver:
            k = rng.choice([0.9, 1, 1.25], years, p=[0.5, 0.3, 0.2])
        elif self.driver:
            sigma = np.sqrt(np.log1p(0.01))
            k = (
                rng.gamma(100, 0.01, years)
                if "gamma" in self.driver
                else rng.lognormal(-(sigma**2) / 2, sigma, years)
            )
        ranks = {}
        if self.correlation:
            i, j, rho, freedom = self.correlation
            z = rng.multivariate_normal([0, 0], [[1, rho], [rho, 1]], years).T
            z /= np.sqrt(rng.chisquare(freedom, years) / freedom) if freedom else 1
            ranks = {i: z[0], j: z[1]}
        for i, line in enumerate(self.lines):
            if not line.events:
                year, sizes, limits = line.draw(rng, k)
                if i in ranks:  # the year with the nth largest total goes where the nth score is
                    moved = np.empty(years, dtype=int)
                    moved[np.argsort(np.bincount(year, sizes, years))] = np.argsort(ranks[i])
                    year = moved[year]
                amounts = np.zeros((len(self.lines), len(year)))
                amounts[i] = sizes
                yield year, amounts, limits

    def simulate(self, rng, years):
        """Gross and net amounts as (lines, years)."""
        parts = [*self._events(rng, years), *self._claims(rng, years)]
        year, left, limits = (
            np.concatenate(column, axis=-1) for column in zip(*parts, strict=True)
        )
        whole = np.array([np.bincount(year, own, years) for own in left])
        net, premiums = whole.copy(), np.zeros(whole.shape)
        time = year + rng.random(len(year))

        def settle(layer, on, lost):
            recovery, extra = layer.paid(loss := lost.sum(axis=0))
            net[on] -= share_of(recovery - extra, lost, loss)
            premiums[on] += share_of(extra, lost, loss)

        def per_event(stages, on):
            for stage in stages:
                own = left[on]
                subject = own.sum(axis=0)
                for layer in stage:
                    with np.errstate(invalid="ignore"):
                        hit = np.flatnonzero(layer.loss(subject, limits) > 0)
                    hit = hit[np.argsort(time[hit])]
                    loss = layer.loss(subject[hit], limits[hit])
                    lost = share_of(loss, own[:, hit], subject[hit])
                    settle(layer, on, np.array([np.bincount(year[hit], x, years) for x in lost]))
                    yearly = np.bincount(year[hit], loss, years)
                    so_far = np.cumsum(loss) - (np.cumsum(yearly) - yearly)[year[hit]]
                    paid = layer.paid(so_far)[0] - layer.paid(so_far - loss)[0]
                    left[np.ix_(on, hit)] -= share_of(paid, own[:, hit], subject[hit])

        def per_year(stages, on, only=False):
            for stage in stages:
                own = net[on] - only * premiums[on]
                for layer in stage:
                    subject = own.sum(axis=0)
                    settle(layer, on, share_of(layer.loss(subject, None), own, subject))

        for i, line in enumerate(self.lines):
            per_event(line.occurrence, [i])
        for _, stages, on, _ in (cover for cover in self.covers if cover[0]):
            per_event(stages, on)
        for i, line in enumerate(self.lines):
            per_year(line.aggregate, [i])
        for _, stages, on, only in (cover for cover in self.covers if not cover[0]):
            per_year(stages, on, only)
        return whole, net


def book(seed):
    rng = np.random.default_rng(seed)

    def pick(*choices):
        return choices[rng.integers(len(choices))]

    def chance(p):
        return bool(rng.random() < p)

    def tower(size):
        """Layers that start at about this size."""
        layers, attachment = [], round(size * pick(1, 1.5, 2))
        for _ in range(pick(1, 1, 2, 3)):
            limit = attachment * pick(1, 2)
            terms = pick(
                {},
                {},
                {"aad": limit / 2},
                {"agglimit": 2 * limit},
                {"reinstatements": pick(1, 2), "premium": limit / 10},
            )
            layers.append(Layer(limit, attachment, pick(1, 1, 0.8), **terms))
            attachment += limit
        return layers

    def stop_loss(mean):
        if chance(0.25):
            clause = pick("slide", "pc", "corridor")
            return [Layer(np.inf, 0, 0.3, premium=round(0.45 * mean, 1) + 0.1, clause=clause)]
        return [
            Layer(
                round(mean * pick(0.5, 1)) + 1,
                round(mean * pick(1.2, 1.5, 2)),
                pick(1, 0.9),
                clause=pick("", "", "swing"),
            )
        ]

    driver = pick(
        "",
        "",
        "[0.9 1 1.25] [0.5 0.3 0.2]",
        "[0.9 1 1.25] [0.5 0.3 0.2]",
        "gamma cv 0.1",
        "lognorm cv 0.1",
    )
    sizes = np.geomspace(4, 200, pick(5, 8, 12))
    rates = {k + 1: round(float(4 / x**1.3), 4) for k, x in enumerate(sizes)}
    uncertain, lines, means = chance(0.4), [], []
    for i in range(pick(2, 3, 3, 4, 5)):
        line, kind = Line(f"L{i}"), pick("claims", "claims", "claims", "events", "reserve")
        if kind == "events":
            for k, size in zip(rates, sizes, strict=True):
                mean = round(float(size * rng.uniform(0.4, 1)), 1)
                if chance(0.8) or not line.events:
                    line.events[k] = (
                        mean,
                        5 * mean,
                        *(round(uncertain * mean * x, 2) for x in (0.3, 0.2)),
                    )
            mean, large = sum(rates[k] * row[0] for k, row in line.events.items()), 15
        elif kind == "reserve":
            line.claims, line.count, line.mean, line.cv = 1, "fixed", pick(40, 100), pick(0.08, 0.2)
            mean, large = line.mean, 0
        else:
            line.count = pick("poisson", "poisson", "mixed", "mixed", "binomial")
            line.family = pick("lognorm", "lognorm", "gamma", "lomax", "dsev")
            line.claims, line.mean, line.cv = pick(2, 6, 16, 40), pick(2, 4, 6), pick(0.8, 1.5, 3)
            if chance(0.7):
                line.limits = tuple(line.mean * x for x in pick((40,), (25,), (10, 40)))
                line.deductible = pick(0, 0, 1)
            mean, large = line.claims * line.mean, line.mean * (3 if line.family != "dsev" else 1.5)
            if driver and line.count != "binomial" and chance(0.5):
                line.counts_by = pick(1, 0.5)
        if driver and kind != "events" and chance(0.25):
            line.sizes_by = pick(1, 0.5)
        if large and chance(0.45):
            line.occurrence = [tower(large)]
            if len(line.limits) > 1 and chance(0.4):
                line.occurrence.insert(0, [Layer(np.inf, 0, surplus=line.limits[0])])
            elif chance(0.15):
                line.occurrence.insert(0, [Layer(np.inf, 0, 0.25)])
        if chance(0.15):
            line.aggregate = [stop_loss(mean)]
        lines.append(line)
        means.append(mean)
    covers = []
    for _ in range(pick(0, 0, 1, 1, 2)):
        on = [i for i in range(len(lines)) if chance(0.75)] or [0]
        claimed = [i for i in on if lines[i].count != "fixed"]
        if claimed and chance(0.4):
            covers.append((True, [tower(20)], claimed, False))
        else:
            covers.append((False, [stop_loss(sum(means[i] for i in on))], on, chance(0.25)))
    free = [i for i, x in enumerate(lines) if not (x.events or x.counts_by or x.sizes_by)]
    correlation = (
        (*free[:2], pick(0.25, 0.5), pick(0, 0, 5)) if len(free) > 1 and chance(0.2) else ()
    )
    return Book(
        lines,
        rates,
        driver if any(x.counts_by or x.sizes_by for x in lines) else "",
        covers,
        correlation,
    )
