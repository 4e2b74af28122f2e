"""Known samples written in each layout, ordinary tables that must raise nothing, and a user who follows advice."""

import io
import re
import string
import warnings
from collections import Counter
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

import pymixcens as pmc

INF = np.inf
PLAIN_ROLES = {"time": "time", "event": "status", "left": "left", "right": "right"}


@dataclass(frozen=True)
class Case:
    """A table, its units as (left, right, entry), and the options that read it: columns by role, and values."""

    frame: pd.DataFrame
    units: Counter
    roles: dict
    values: dict = field(default_factory=dict)

    @property
    def options(self):
        return self.roles | self.values

    def renamed(self, rng, *, keep_plain):
        """Shuffle the columns and give them meaningless names; if asked, the time and a 0/1 status keep plain ones."""
        names = {name: word(rng) for name in self.frame}
        if keep_plain:
            plain = {name: PLAIN_ROLES[role] for role, name in self.roles.items() if role in PLAIN_ROLES}
            names |= {name: new for name, new in plain.items() if new != "status" or name == "status"}
        frame = self.frame.iloc[:, rng.permutation(self.frame.shape[1])].rename(columns=names)
        return replace(self, frame=frame, roles={role: names[name] for role, name in self.roles.items()})


def word(rng):
    return "q" + "".join(rng.choice(list(string.ascii_lowercase), 6))


def units_of(left, right, count=1, entry=0):
    rows = np.broadcast_arrays(*(np.asarray(each, dtype=float) for each in (left, right, entry, count)))
    units = Counter()
    for *bounds, number in zip(*rows, strict=True):
        units[tuple(np.round(bounds, 6).tolist())] += int(number)
    return +units


def units_in(sample):
    return units_of(sample.left, sample.right, sample.count, sample.entry)


def lifetimes(rng, size=None):
    size = size or int(rng.integers(20, 120))
    return np.ceil(10 ** rng.uniform(2.3, 4) * rng.weibull(rng.uniform(0.9, 3), size))


def censored(rng, size=None):
    """Times and failures, censored at random or at the end of a test."""
    life = lifetimes(rng, size)
    end = np.quantile(life, rng.uniform(0.5, 0.85)).round()
    limit = np.ceil(rng.uniform(0.2, 2.5, len(life)) * end) if rng.random() < 0.6 else np.full(len(life), end)
    return np.minimum(life, limit), life <= limit


def right_censored(time, failed, count=1, entry=0):
    return units_of(time, np.where(failed, time, INF), count, entry)


def schedule(rng):
    """Visits, the one before each, and the failures, the withdrawals and the units on test at each."""
    rows = int(rng.integers(6, 15))
    steps = np.full(rows, 1) if rng.random() < 0.5 else rng.integers(1, 6, rows)
    visits = np.cumsum(steps) * int(rng.choice([1, 6, 24, 100]))
    failures = rng.poisson(rng.uniform(2, 12), rows)
    withdrawn = rng.poisson(rng.uniform(2, 15), rows)
    withdrawn[-1] += rng.integers(5, 100)
    return visits, np.append(0, visits[:-1]), failures, withdrawn


def on_test(failures, withdrawn):
    return np.cumsum((failures + withdrawn)[::-1])[::-1]


def life_table(rng):
    visits, _, failures, withdrawn = schedule(rng)
    frame = pd.DataFrame({"months": visits, "failures": failures, "withdrawn": withdrawn})
    units = units_of(visits, visits, failures) + units_of(visits, INF, withdrawn)
    return Case(frame, units, {"time": "months", "failures": "failures", "suspensions": "withdrawn"})


def actuarial_table(rng):
    visits, before, failures, withdrawn = schedule(rng)
    frame = pd.DataFrame({"from": before, "to": visits, "deaths": failures, "lost": withdrawn})
    units = units_of(before, visits, failures) + units_of(visits, INF, withdrawn)
    return Case(frame, units, {"left": "from", "right": "to", "failures": "deaths", "suspensions": "lost"})


def readouts(rng):
    visits, before, failures, withdrawn = schedule(rng)
    withdrawn[:-1] *= rng.integers(2)
    frame = pd.DataFrame({"hours": visits, "at risk": on_test(failures, withdrawn), "failures": failures})
    units = units_of(before, visits, failures) + units_of(visits, INF, withdrawn)
    return Case(frame, units, {"time": "hours", "failures": "failures", "at_risk": "at risk"})


def survivors(rng):
    visits, before, failures, withdrawn = schedule(rng)
    withdrawn[:-1] = 0
    frame = pd.DataFrame({"hours": visits, "failures": failures, "survivors": on_test(failures, withdrawn) - failures})
    units = units_of(before, visits, failures) + units_of(visits, INF, withdrawn)
    return Case(frame, units, {"time": "hours", "failures": "failures", "remaining": "survivors"})


def examined_once(rng):
    visits, *_ = schedule(rng)
    examined = rng.integers(15, 80, len(visits))
    failures = rng.binomial(examined, visits / visits[-1] * 0.7)
    frame = pd.DataFrame({"hours": visits, "inspected": examined, "failed": failures})
    units = units_of(0, visits, failures) + units_of(visits, INF, examined - failures)
    return Case(frame, units, {"time": "hours", "failures": "failed", "examined": "inspected"})


def grouped_intervals(rng):
    """Rows of (left, right, count): one for each interval with failures, and some for the units withdrawn."""
    visits, before, failures, withdrawn = schedule(rng)
    withdrawn[:-1] *= rng.random(len(visits) - 1) < 0.3
    rows = [*zip(before, visits, failures + 1, strict=True), *zip(visits, visits * INF, withdrawn, strict=True)]
    return np.array(sorted(row for row in rows if row[2])).T


def weibull_plus_plus(rng):
    left, right, count = grouped_intervals(rng)
    failed = np.isfinite(right)
    columns = {"Number in State": count, "Last Inspected": left, "status": np.where(failed, "F", "S")}
    frame = pd.DataFrame(columns | {"State End Time": np.where(failed, right, left)})
    roles = {"time": "State End Time", "event": "status", "last_inspected": "Last Inspected"}
    return Case(frame, units_of(left, right, count), roles | {"count": "Number in State"})


def minitab(rng):
    left, right, count = grouped_intervals(rng)
    start, end = (["*" if bound in {0, INF} else f"{bound:g}" for bound in side] for side in (left, right))
    frame = pd.DataFrame({"Start": start, "End": end, "Frequency": count})
    return Case(frame, units_of(left, right, count), {"left": "Start", "right": "End", "count": "Frequency"})


def typed_bounds(rng):
    left, right, count = grouped_intervals(rng)
    kinds = np.select([left == 0, right == INF], ["Left", "Right"], "Interval")
    lower, upper = np.where(left == 0, right, left), np.where(right == INF, left, right)
    frame = pd.DataFrame({"lower": lower, "upper": upper, "type": kinds, "count": count})
    roles = {"left": "lower", "right": "upper", "event": "type", "count": "count"}
    return Case(frame, units_of(left, right, count), roles)


def typed_times(rng):
    time, failed = censored(rng)
    early = failed & (time <= np.quantile(time[failed], 0.2))
    frame = pd.DataFrame({"hours": time, "type": np.select([early, failed], ["Left", "Failed"], "Right")})
    return Case(frame, units_of(time * ~early, np.where(failed, time, INF)), {"time": "hours", "event": "type"})


def two_lists(rng):
    time, failed = censored(rng)
    if 2 * failed.sum() == len(time):
        time, failed = time[1:], failed[1:]
    frame = pd.DataFrame({"Failure times": pd.Series(time[failed]), "Suspension times": pd.Series(time[~failed])})
    return Case(frame, right_censored(time, failed), {"failures": "Failure times", "suspensions": "Suspension times"})


def coded(rng, modes, running):
    time, failed = censored(rng)
    frame = pd.DataFrame({"hours": time, "mode": [rng.choice(modes).item() if each else running for each in failed]})
    roles, values = {"time": "hours", "event": "mode"}, {"censored_value": "" if running is None else running}
    return Case(frame, right_censored(time, failed), roles, values)


def modes(rng):
    return coded(rng, ["Seal", "Bearing", "Shaft"], "Suspended")


def unknown_modes(rng):
    return coded(rng, [word(rng) for _ in range(rng.integers(1, 5))], rng.choice([word(rng), None]))


def cause_codes(rng):
    return coded(rng, list(range(1, rng.integers(3, 6))), 0)


def death_dates(rng):
    dates = pd.Timestamp("2015-01-01") + pd.to_timedelta(rng.integers(0, 3000, 300), "D")
    return coded(rng, list(dates.strftime("%Y-%m-%d")), None)


def counts(rng):
    time, failed = censored(rng, int(rng.integers(12, 40)))
    frame = pd.DataFrame({"hours": time, "status": failed.astype(int)}).drop_duplicates().sort_values("hours")
    crowd = rng.choice([3, 100])
    frame["qty"] = np.where(frame["status"], rng.geometric(0.6, len(frame)), rng.integers(1, crowd, len(frame)) + 1)
    units = right_censored(frame["hours"], frame["status"] == 1, frame["qty"])
    return Case(frame.reset_index(drop=True), units, {"time": "hours", "event": "status", "count": "qty"})


def late_entry(rng):
    time, failed = censored(rng, int(rng.integers(40, 200)))
    entry = np.floor(rng.uniform(0, np.median(time), len(time))) * (rng.random(len(time)) < rng.choice([0.5, 1]))
    time, failed, entry = (each[entry < time] for each in (time, failed, entry))
    frame = pd.DataFrame({"hours": time, "status": failed.astype(int), "entry": entry})
    return Case(frame, right_censored(time, failed, 1, entry), {"time": "hours", "event": "status", "entry": "entry"})


def summary_rows(rng):
    time = lifetimes(rng, int(rng.integers(8, 60)))
    summaries = rng.permutation([time.mean(), time.std(ddof=1), time.sum()])[: rng.integers(1, 4)].round(1)
    labels = [f"S{number:03}" for number in range(len(time))] + [word(rng) for _ in summaries]
    frame = pd.DataFrame({"specimen": labels, "hours": np.append(time, summaries)})
    frame = frame if rng.random() < 0.7 else frame[["hours"]]
    return Case(frame, units_of(time, time), {"time": "hours"}, {"last_row": len(time) - 1})


LAYOUTS = (
    *(life_table, actuarial_table, readouts, survivors, examined_once, weibull_plus_plus, minitab, typed_bounds),
    *(typed_times, two_lists, modes, unknown_modes, cause_codes, death_dates, counts, late_entry, summary_rows),
)

COVARIATES = {
    "id": lambda rng, n: rng.permutation(n) + 1000,
    "serial": lambda rng, n: [f"SN-{number:05}" for number in rng.choice(10**5, n, replace=False)],
    "age": lambda rng, n: rng.integers(25, 85, n),
    "sex": lambda rng, n: rng.choice(["M", "F"], n),
    "treatment": lambda rng, n: rng.integers(0, 2, n),
    "stage": lambda rng, n: rng.integers(1, 5, n),
    "bmi": lambda rng, n: rng.normal(26, 4, n).round(1),
    "platelets": lambda rng, n: np.where(rng.random(n) < 0.1, np.nan, rng.integers(100, 450, n)),
    "nodes": lambda rng, n: rng.geometric(0.3, n) - 1,
    "temperature": lambda rng, n: rng.choice([150, 170, 190], n),
    "supplier": lambda rng, n: rng.choice(["Acme", "Borealis", "Cortez"], n),
    "lot": lambda rng, n: rng.choice(["L1", "L2", "L3", "L4"], n),
    "built": lambda rng, n: [f"2019-{month:02}-15" for month in rng.integers(1, 13, n)],
    "notes": lambda rng, n: rng.choice(["", "", "", "", "label torn", "moved to bay 2", "checked twice"], n),
}


def ordinary(rng, *, has_status):
    """A table of single units with one to five covariates, sorted by time in a third of the cases."""
    time, failed = censored(rng)
    if not has_status:
        time, failed = lifetimes(rng, len(time)), np.ones(len(time), dtype=bool)
    frame = pd.DataFrame({"hours": time} | ({"status": failed.astype(int)} if has_status else {}))
    for name in rng.choice(list(COVARIATES), rng.integers(1, 6), replace=False):
        frame[name] = COVARIATES[name](rng, len(time))
    frame = frame.sort_values("hours", ignore_index=True) if rng.random() < 1 / 3 else frame
    return Case(frame, right_censored(time, failed), {"time": "hours"} | ({"event": "status"} if has_status else {}))


GROUPS = (
    ["Control", "Dose 1", "Dose 2", "Dose 3"],
    ["Placebo", "10 mg", "20 mg"],
    ["Lot 1", "Lot 2", "Lot 3", "Lot 4", "Reference"],
    ["Total", "Partial"],
    ["Min", "Mean", "Max"],
    ["Median", "Ulnar", "Radial"],
    ["Poor", "Average", "Good"],
    ["Sum", "T1", "T2", "T3"],
    ["north", "south", "east"],
)
STATUS_FORMS = ("codes", "words", "modes", "none")


def plain_units(rng, form):
    """A table in which every row is a unit: groups of any size, coarse or fine times, in one of five orders."""
    names, size = GROUPS[rng.integers(len(GROUPS))], int(rng.integers(6, 90))
    group = rng.choice(len(names), size, p=rng.dirichlet(np.full(len(names), rng.choice([0.7, 20]))))
    step = rng.choice([0.01, 1, 10, 25])
    life = 100 * rng.uniform(0.5, 2, len(names))[group] * rng.weibull(rng.uniform(1, 3), size)
    life = (step * np.ceil(life / step)).round(2)
    limit = np.quantile(life, rng.uniform(0.4, 0.9), method="lower")
    limit = limit if rng.random() < 0.6 else step * np.ceil(rng.uniform(0.3, 3, size) * limit / step)
    time = life if form == "none" else np.minimum(life, limit).round(2)
    failed = life <= time
    frame = pd.DataFrame({"group": np.array(names)[group], "hours": time})
    if form == "modes":
        frame["mode"] = np.where(failed, rng.choice(["Mode 1", "Mode 2"], size), "Suspended")
    elif form != "none":
        frame["status"] = failed.astype(int) if form == "codes" else np.where(failed, "failed", "running")
    if rng.random() < 0.3:
        frame.insert(int(rng.integers(2)), "id", [f"U{number}" for number in range(size)])
    keys = ([np.arange(size)], [time], [-time], [time, group], [time, -group])[rng.integers(5)]
    frame = frame.iloc[np.lexsort(keys)].reset_index(drop=True)
    if rng.random() < 0.1:  # the last unit has a word among the numbers of the others
        frame.insert(0, "dose", [*rng.integers(1, 50, size - 1), rng.choice(["Total", "Mean"])])
    return Case(frame, right_censored(time, failed), {})


def arrival(case, *, as_csv):
    """Say whether all units arrive, and whether anything is said: "quiet", "needless", "told" or "lost"."""
    sample, said = attempt(case.frame.to_csv(index=False) if as_csv else case.frame)
    if sample is not None and units_in(sample) == case.units:
        return "needless" if said else "quiet"
    return "told" if said else "lost"


def attempt(frame, **options):
    """Return the sample or None, and all that was said in a refusal or in warnings. Text is read as a file."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", pmc.DataWarning)
        try:
            is_text = isinstance(frame, str)
            sample = pmc.read(io.StringIO(frame), **options) if is_text else pmc.Lifetimes.from_frame(frame, **options)
            return sample, " ".join(str(each.message) for each in caught)
        except pmc.DataError as error:
            return None, str(error)


def outcome(case):
    """Say whether a table is "read" rightly and quietly, "asked" about by a column or a row, or "misread"."""
    sample, said = attempt(case.frame)
    if not said:
        return "read" if units_in(sample) == case.units else "misread"
    is_named = any(repr(name) in said for name in case.roles.values()) or "last_row=" in said
    return "asked" if is_named else "needless" if sample and units_in(sample) == case.units else "misread"


def as_keyword(keyword, name):
    """Return the pattern of an offer: the keyword, bare or with this column. Without a column, any value will do."""
    return rf"\b{keyword}=" if name is None else rf'\b{keyword}=(?!")|\b{keyword}="{re.escape(name)}"'


def follow_advice(case, read=None, spell=as_keyword):
    """Act as a user who knows the data but not the options: take up those offered that are true, and no others."""
    read = read or (lambda options: attempt(case.frame, **options))
    options = {}
    while True:
        sample, said = read(options)
        offered = {role: name for role, name in case.roles.items() if re.search(spell(role, name), said)}
        offered |= {key: value for key, value in case.values.items() if re.search(spell(key, None), said)}
        if offered.keys() <= options.keys():
            return sample, said
        options |= offered
