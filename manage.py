#!/usr/bin/env python
"""The `calibook` command, for a checkout."""

from calibration_site.cli import main

if __name__ == "__main__":
    main()
