"""The methods of finding intervals, with the options that each takes."""

INTERVAL_METHODS: dict[str, tuple[str, ...]] = {
    "wald": (),
    "profile": (),
    "bootstrap": ("replicates", "resample", "search", "seed", "n_jobs", "progress"),
    "bayes": ("draws", "prior", "seed"),
}
