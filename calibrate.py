"""`python calibrate.py ...` is `bci-online calibrate ...`."""

import sys

from bci_online.cli import main

if __name__ == "__main__":
    main(["calibrate", *sys.argv[1:]], prog_name="bci-online")
