"""`python -m bddrel` is the `bddrel` command."""

import sys

from bddrel.cli import main

if __name__ == "__main__":
    sys.exit(main())
