"""What a sample with a background hazard cannot say."""

from pymixcens.common.wording import option
from pymixcens.errors import OptionError
from pymixcens.samples.sample import Sample


def refuse_background(sample: Sample, subject: str, remedy: str = "") -> None:
    if sample.background is not None:
        raise OptionError(
            f"{subject} needs the hazard from other causes at all times, and {option('background')} gives it only at "
            f"each unit's exit. {remedy or 'Fit without it, for deaths from all causes.'}"
        )
