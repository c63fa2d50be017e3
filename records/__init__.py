"""Raw record sheets: entry, import, the release check and review."""

from common import former_names

former_names.install()
