import sys

from hyperlcs.cli import main

sys.exit(main())
