"""The product's settings, with a throwaway data folder, fast password hashing and no broker."""

import atexit
import os
import shutil
import tempfile

for name in [name for name in os.environ if name.startswith("CALIBOOK_") and not name.startswith("CALIBOOK_TEST_")]:
    del os.environ[name]
for name in ("REDIS_URL", "EMAIL_URL"):
    os.environ.pop(name, None)
os.environ["CALIBOOK_DATA_DIR"] = tempfile.mkdtemp(prefix="calibook-test-")
os.environ["DATABASE_URL"] = os.environ.get("CALIBOOK_TEST_DATABASE_URL", "")
atexit.register(shutil.rmtree, os.environ["CALIBOOK_DATA_DIR"], ignore_errors=True)

from calibration_site.settings import *  # noqa: E402, F403

PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
LANGUAGE_CODE = "en"
WHITENOISE_AUTOREFRESH = True
