"""`python -m emgwb` is the `emgwb` command."""

import sys

from emgwb.cli import main

sys.exit(main())
