import gc
import os

from django.core.wsgi import get_wsgi_application
from django.urls import get_resolver

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "calibration_site.settings")
# A large sheet makes millions of objects. At its usual rate the collector would go over them again and again.
gc.set_threshold(10_000)
application = get_wsgi_application()
# Import every view now, so that gunicorn's workers share them and no first request is slow.
get_resolver().url_patterns  # noqa: B018
gc.freeze()  # the loaded code need never be gone over
