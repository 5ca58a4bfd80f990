"""`python -m censgof` is the `censgof` command."""

import sys

from censgof.cli import main

if __name__ == "__main__":
    sys.exit(main())
