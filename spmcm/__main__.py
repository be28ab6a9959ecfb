import sys

from spmcm.cli import main

sys.exit(main())
