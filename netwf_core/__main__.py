"""`python -m netwf_core` is `netwf`."""

import sys

from netwf_core.cli import main

if __name__ == "__main__":
    sys.exit(main())
