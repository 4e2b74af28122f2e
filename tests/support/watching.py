"""Ways of watching units beyond right censoring. Each takes lifetimes and the length of follow-up."""

import numpy as np

import pymixcens as pmc


def _between(life, looks, entry):
    """Units are inspected at ``looks`` (units, inspections), if they outlive their entry."""
    edges = np.column_stack((entry, looks, np.full(len(life), np.inf)))
    place, seen = (looks < life[:, None]).sum(axis=1), np.flatnonzero(life > entry)
    return pmc.Lifetimes.from_intervals(edges[seen, place[seen]], edges[seen, place[seen] + 1], entry=entry[seen])


def late_entry(life, last, rng):
    """Each unit enters within the first tenth of follow-up, and then stays for a uniform share of its length."""
    entry = rng.uniform(0, last / 10, len(life))
    limit, seen = entry + rng.uniform(0, last, len(life)), life > entry
    return pmc.Lifetimes(np.minimum(life, limit)[seen], (life <= limit)[seen], entry=entry[seen])


def shared_inspections(life, last, rng):
    return _between(life, np.tile(np.linspace(0, last, 31)[1:], (len(life), 1)), np.zeros(len(life)))


def own_inspections(life, last, rng):
    return _between(life, np.sort(rng.uniform(0, last, (len(life), 30))), np.zeros(len(life)))


def late_inspections(life, last, rng):
    entry = rng.uniform(0, last / 10, len(life))
    return _between(life, entry[:, None] + np.sort(rng.uniform(0, last, (len(life), 30))), entry)


def current_status(life, last, rng):
    """Each unit is looked at once, uniformly in log time over the last two powers of ten."""
    return _between(life, last * 0.01 ** rng.random((len(life), 1)), np.zeros(len(life)))


WATCHES = (late_entry, shared_inspections, own_inspections, late_inspections, current_status)


def watched(watch, lifetimes, n, last, rng):
    """Return n units that came under watch. ``lifetimes`` draws so many."""
    drawn = 2 * n
    while len(sample := watch(lifetimes(drawn, rng), last, rng)) < n:
        drawn *= 2
    return pmc.Lifetimes.from_intervals(sample.left[:n], sample.right[:n], entry=sample.entry[:n])
