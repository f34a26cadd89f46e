"""``python -m tsseason``."""

import sys

from tsseason.cli import main

if __name__ == "__main__":
    sys.exit(main())
