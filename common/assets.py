"""This release's version, and where its templates, static files, translations and manual are."""

from pathlib import Path

VERSION = "0.2.0"

_TOP = Path(__file__).resolve().parent.parent
IS_CHECKOUT = not (_TOP / "calibration_site" / "templates").is_dir()
# A wheel cannot own top-level folders with these names, so it carries them inside the site package.
ASSETS = _TOP if IS_CHECKOUT else _TOP / "calibration_site"
