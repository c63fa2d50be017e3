"""Settings, URLs, the Celery app and the `calibook` command."""
