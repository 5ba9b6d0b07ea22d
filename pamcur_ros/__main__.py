"""`python -m pamcur_ros` is `pamcur`."""

import sys

from pamcur_ros.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
