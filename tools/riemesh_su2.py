#!/usr/bin/env python3
"""The command riemesh-su2. Its package lies beside this file, or under share/riemesh in an installation."""

import sys
from pathlib import Path

if __name__ == "__main__":
    home = Path(__file__).resolve().parent
    sys.path[:0] = [str(home), str(home.parent / "share" / "riemesh")]
    from su2_loop.command import main

    sys.exit(main([Path(__file__).absolute().parent, home]))
