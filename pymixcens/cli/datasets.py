"""``pymixcens datasets``."""

import argparse

from pymixcens.cli.running import tell
from pymixcens.errors import OptionError

SUMMARY = "List the bundled data sets, or print one as CSV."
EXAMPLES = """examples:
  pymixcens datasets
  pymixcens datasets stanford_heart > heart.csv
  pymixcens datasets hard_disks | pymixcens fit - -k 1"""


def add_flags(parser: argparse.ArgumentParser) -> None:
    """Add this command's flags."""
    parser.add_argument("name", nargs="?", metavar="NAME", help="the data set to print; its credit goes to stderr")


def work(flags: argparse.Namespace) -> None:
    """Print every data set's description, or one's table."""
    from pymixcens import datasets

    if flags.name is None:
        print("\n\n".join(map(datasets.describe, datasets.names())))
    elif flags.name in datasets.names():
        tell(datasets.describe(flags.name))
        print(datasets.table(flags.name).to_csv(index=False, lineterminator="\n"), end="")
    else:
        raise OptionError(f"There is no data set {flags.name!r}. Choose from {', '.join(datasets.names())}.")
