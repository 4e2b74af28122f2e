"""What ``fit.evidence`` returns, and all that a fit warns of."""

from dataclasses import dataclass

from pymixcens.diagnostics.doubts import doubts_about
from pymixcens.diagnostics.evidence import Comparison, comparisons
from pymixcens.diagnostics.one_law import doubt_about_one_law
from pymixcens.errors import Finding, of_status
from pymixcens.fitting.record import FitRecord


@dataclass(frozen=True)
class Evidence:
    """Whether every component of a fit adds more than chance would.

    Attributes
    ----------
    gain : float
        The log-likelihood, less that of the best model with one component fewer. It is infinite if that model
        cannot give the sample, as without ``"dead_on_arrival"`` when units failed at time 0.
    needed : float
        The gain that support takes. A needless component passes it in about 5% of samples, or fewer.
    supported : bool
        Whether the gain is above that, and no single law fits as well by AIC: of the usual families, or with more
        freedom for the covariates. One population of a law that was not tried can still need two components.
    message : str
        Why the support is lacking, and what to try; empty if it is not.

    Examples
    --------
    >>> import pymixcens as pmc
    >>> evidence = pmc.fit(pmc.datasets.load("stanford_heart")).evidence
    >>> round(evidence.gain, 1), evidence.supported
    (13.0, True)
    """

    gain: float
    needed: float
    supported: bool
    message: str


def evidence_of(record: FitRecord) -> Evidence | None:
    found = comparisons(record)
    if not found:
        return None
    gain = min(each.gain for each in found)
    weakest = min(found, key=lambda each: each.gain - each.needed)
    needed = weakest.needed - (0.0 if weakest.gain == gain else weakest.gain - gain)
    if record.peak.is_spike:
        return Evidence(gain, float("inf"), False, "The gain comes from a spike, and so shows nothing.")
    if weakest.gain > weakest.needed:
        doubt = doubt_about_one_law(record)
        return Evidence(gain, needed, not doubt, doubt)
    return Evidence(gain, needed, False, _message(record, weakest))


def findings_of(record: FitRecord) -> list[Finding]:
    """Return all that a fit warns of: its status, the doubts, and a lack of evidence."""
    findings = [*of_status(record.verdict.status, record.verdict.message), *doubts_about(record)]
    if record.verdict.status == "ok" and (evidence := evidence_of(record)) and not evidence.supported:
        code = "one-law-fits" if evidence.gain > evidence.needed else "unsupported-component"
        findings.append(Finding(code, evidence.message))
    return findings


def _message(record: FitRecord, weakest: Comparison) -> str:
    alike, ties = len(record.model.groups) == 1, record.solution.tie_size
    which = "One component" if alike else f"One {weakest.family} component"
    together = f", since the failures come about {ties:.2g} at a time" if round(ties) > 1 else ""
    smaller = f"with k={record.model.k - 1}" if alike else "without it"
    remedy = f"Fit {smaller}, unless you know that the component is there."
    if record.settings.start != "auto":
        remedy = f"Leave start out, since the search may find a better one, or fit {smaller}."
    return (
        f"{which} may be chance: it adds {max(weakest.gain, 0):.2f} to the log-likelihood, and it takes "
        f"{weakest.needed:.2f} to rule chance out{together}. {remedy}"
    )
