"""python -m kidneygui"""

import sys

from kidneygui.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
