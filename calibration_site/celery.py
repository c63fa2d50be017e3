"""The Celery app. The database is the list of work; the broker only wakes the workers."""

import os

from celery import Celery
from django.conf import settings
from kombu.transport import TRANSPORT_ALIASES

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "calibration_site.settings")

TRANSPORT_ALIASES["folder"] = "calibration_site.folder_queue:Transport"

app = Celery("calibook")
app.set_default()


def _configuration() -> dict[str, object]:
    if settings.REDIS_URL:
        # Queues are emptied in the order that the worker names them, so an approval overtakes a batch.
        options = {"queue_order_strategy": "priority", "socket_connect_timeout": 2, "socket_timeout": 10}
    else:
        options = {"folder": str(settings.QUEUE_DIR / "messages"), "polling_interval": 0.1}
    return {
        "broker_url": settings.REDIS_URL or "folder://localhost",
        "broker_transport_options": options | {"max_retries": 0},
        "broker_connection_retry_on_startup": True,
        "broker_connection_max_retries": None,
        "task_publish_retry": False,
        "task_ignore_result": True,
        "task_default_queue": "urgent",
        "task_queues": {name: {"exchange": name, "routing_key": name} for name in ("urgent", "bulk")},
        "task_time_limit": 600,
        # One at a time would halve the throughput of the folder queue.
        "worker_prefetch_multiplier": 1 if settings.REDIS_URL else 4,
        "worker_enable_remote_control": bool(settings.REDIS_URL),
        "worker_hijack_root_logger": False,
        "timezone": settings.TIME_ZONE,
        "beat_schedule_filename": str(settings.QUEUE_DIR / "schedule"),
        "beat_schedule": {
            "sweep": {
                "task": "certificates.tasks.sweep",
                "schedule": settings.SWEEP_SECONDS,
                "options": {"expires": 60},
            },
            "pulse": {
                "task": "calibration_site.tasks.pulse",
                "schedule": settings.SWEEP_SECONDS,
                "options": {"expires": 60},
            },
            "remind": {"task": "certificates.tasks.remind", "schedule": 3600, "options": {"expires": 3600}},
        },
    }


app.add_defaults(_configuration)
app.autodiscover_tasks(["calibration_site", "certificates", "records"])
