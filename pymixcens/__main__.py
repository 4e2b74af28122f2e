"""``python -m pymixcens``."""

import sys

from pymixcens.cli import main

if __name__ == "__main__":
    sys.exit(main())
