"""`python -m paripassu`."""

import sys

from paripassu._cli import main

if __name__ == "__main__":
    sys.exit(main())
