"""Settings. Everything that differs between installations comes from the environment; see docs/operators.md."""

import warnings
from datetime import timedelta
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import environ
from django.utils.functional import lazy

from calibration_site import environment
from calibration_site.secret import secret_key
from common.assets import ASSETS, IS_CHECKOUT

env = environ.Env()
warnings.filterwarnings("ignore", "DSA is deprecated")  # pyHanko imports it; Calibook does not use it

_USUAL_DATA_DIR = ASSETS / "data" if IS_CHECKOUT else Path.home() / ".local/share/calibook"
DATA_DIR = Path(env.str("CALIBOOK_DATA_DIR", "") or _USUAL_DATA_DIR).expanduser().resolve()
SECRET_KEY_FILE = DATA_DIR / "secret-key"
# Lazy, so that the commands which need no data folder do not make one.
SECRET_KEY = env.str("CALIBOOK_SECRET_KEY", "") or lazy(secret_key, str)(SECRET_KEY_FILE)
DEBUG = False

# The address at which people reach the site. It is printed in each certificate's QR code.
PUBLIC_URL = (env.str("CALIBOOK_URL", "") or "http://127.0.0.1:8000").rstrip("/")
_public = urlsplit(PUBLIC_URL)
LOOPBACK_HOSTS = ["127.0.0.1", "localhost", "[::1]"]
IS_LOCAL_ONLY = _public.hostname in LOOPBACK_HOSTS
ALLOWED_HOSTS = [*LOOPBACK_HOSTS, _public.hostname or "", *env.list("CALIBOOK_ALLOWED_HOSTS", default=[])]
CSRF_TRUSTED_ORIGINS = [f"{_public.scheme}://{_public.netloc}"]
TRUSTED_PROXIES = environment.networks("CALIBOOK_TRUSTED_PROXIES")
if _public.scheme == "https":
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = LANGUAGE_COOKIE_SECURE = True
    SECURE_REDIRECT_EXEMPT = [r"^healthz$"]
    SECURE_HSTS_SECONDS = 365 * 86400
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True

INSTALLED_APPS = [
    "calibration_site",
    "web",
    "accounts",
    "instruments",
    "budgets",
    "records",
    "certificates",
    "orders",
    "authoring",
    "api",
    "axes",
    "rest_framework",
    "django_filters",
    "drf_spectacular",
    "drf_spectacular_sidecar",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.messages",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "django.forms",
]
MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "accounts.addresses.remember_address",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.locale.LocaleMiddleware",
    "web.middleware.guard_pages",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "accounts.access.AccessMiddleware",
    "axes.middleware.AxesMiddleware",
]
ROOT_URLCONF = "calibration_site.urls"
FORM_RENDERER = "web.forms.Renderer"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [ASSETS / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "builtins": [
                "django.templatetags.i18n",
                "django.templatetags.static",
                "web.templatetags.navigation",
                "web.templatetags.text",
            ],
            "context_processors": [
                "django.template.context_processors.request",
                "django.template.context_processors.i18n",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "accounts.context.laboratory",
            ],
        },
    }
]

DATABASES: dict[str, dict[str, Any]] = {
    "default": env.db_url_config(env.str("DATABASE_URL"))
    if env.str("DATABASE_URL", "")
    else {"ENGINE": "django.db.backends.sqlite3", "NAME": DATA_DIR / "calibook.sqlite3"}
}
DATABASES["default"] |= {"CONN_MAX_AGE": 300, "CONN_HEALTH_CHECKS": True}
if DATABASES["default"]["ENGINE"].endswith("sqlite3"):
    DATABASES["default"]["OPTIONS"] = {
        "transaction_mode": "IMMEDIATE",
        "timeout": 60,
        "init_command": "PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL",
    }
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

STORAGES: dict[str, dict[str, Any]] = {
    "default": {"BACKEND": "accounts.storage.AtomicStorage", "OPTIONS": {"location": DATA_DIR / "files"}},
    "staticfiles": {"BACKEND": "django.contrib.staticfiles.storage.StaticFilesStorage"},
}
if bucket := env.str("CALIBOOK_S3_BUCKET", ""):  # its keys come from AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY
    _options = {"bucket_name": bucket, "endpoint_url": environment.web_address("CALIBOOK_S3_ENDPOINT")}
    _options["addressing_style"] = environment.choice("CALIBOOK_S3_ADDRESSING", "path", "virtual")
    _options["region_name"] = env.str("CALIBOOK_S3_REGION", "") or None
    STORAGES["default"] = {"BACKEND": "accounts.s3_storage.PlainS3Storage", "OPTIONS": _options}
STATIC_URL = "/static/"
STATICFILES_DIRS = [ASSETS / "static"]
WHITENOISE_USE_FINDERS = True
MAX_REQUEST_BYTES = 60_000_000
DATA_UPLOAD_MAX_NUMBER_FIELDS = 10_000

AUTH_USER_MODEL = "accounts.User"
AUTHENTICATION_BACKENDS = ["axes.backends.AxesStandaloneBackend", "django.contrib.auth.backends.ModelBackend"]
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"django.contrib.auth.password_validation.{name}Validator"}
    for name in ("UserAttributeSimilarity", "MinimumLength", "CommonPassword", "NumericPassword")
]
LOGIN_URL = LOGOUT_REDIRECT_URL = "login"
LOGIN_REDIRECT_URL = "home"
SESSION_COOKIE_AGE = 12 * 3600
PASSWORD_RESET_TIMEOUT = 7 * 86400
CSRF_FAILURE_VIEW = "web.errors.stale_form"
AXES_FAILURE_LIMIT = 5
AXES_COOLOFF_TIME = timedelta(minutes=15)
AXES_LOCKOUT_PARAMETERS = [["username", "ip_address"]]
AXES_LOCKOUT_TEMPLATE = "accounts/locked.html"
AXES_RESET_ON_SUCCESS = True
AXES_RESET_COOL_OFF_ON_FAILURE_DURING_LOCKOUT = False
AXES_CLIENT_IP_CALLABLE = "accounts.addresses.client_address"
AXES_SENSITIVE_PARAMETERS = ["username", "ip_address", "code"]
AXES_ENABLE_ADMIN = AXES_VERBOSE = False

LANGUAGE_CODE = "zh-hans"
LANGUAGES = [("zh-hans", "中文"), ("en", "English")]
LANGUAGE_COOKIE_AGE = 365 * 86400
LOCALE_PATHS = [ASSETS / "locale"]
TIME_ZONE = env.str("CALIBOOK_TIME_ZONE", "") or "Asia/Shanghai"
USE_TZ = True

MAIL_IS_CONFIGURED = bool(env.str("EMAIL_URL", ""))
if MAIL_IS_CONFIGURED:
    globals().update(environment.mail_server("EMAIL_URL"))
DEFAULT_FROM_EMAIL = environment.sender("CALIBOOK_MAIL_FROM") or f"calibook@{_public.hostname}"
EMAIL_TIMEOUT = 20

TIMESTAMP_URL = env.str("CALIBOOK_TIMESTAMP_URL", "")

REDIS_URL = env.str("REDIS_URL", "")
QUEUE_DIR = DATA_DIR / "queue"
SWEEP_SECONDS = env.float("CALIBOOK_SWEEP_SECONDS", 30)
API_CALLS_FILE = DATA_DIR / "api-calls.json"

_backup_dir = env.str("CALIBOOK_BACKUP_DIR", "")
BACKUP_DIR = Path(_backup_dir).expanduser().resolve() if _backup_dir else None
BACKUPS_KEPT = environment.count("CALIBOOK_BACKUP_KEEP", 14)
BACKUP_TIME = environment.time_of_day("CALIBOOK_BACKUP_AT", "02:00")

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": ["api.access.TokenAuthentication"],
    "DEFAULT_PERMISSION_CLASSES": ["api.access.HasRole"],
    "DEFAULT_PARSER_CLASSES": ["api.wire.ExactJSONParser"],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_CONTENT_NEGOTIATION_CLASS": "api.wire.AnyAccept",
    "DEFAULT_FILTER_BACKENDS": [
        "django_filters.rest_framework.DjangoFilterBackend",
        "rest_framework.filters.SearchFilter",
    ],
    "DEFAULT_PAGINATION_CLASS": "api.wire.NewestFirst",
    "DEFAULT_THROTTLE_CLASSES": ["api.throttle.SharedThrottle"],
    "DEFAULT_THROTTLE_RATES": {"user": environment.rate("CALIBOOK_API_RATE", "600/minute")},
    "DEFAULT_SCHEMA_CLASS": "api.schema.Schema",
    "DEFAULT_METADATA_CLASS": None,
    "EXCEPTION_HANDLER": "api.errors.handle",
}
SPECTACULAR_SETTINGS = {
    "TITLE": "Calibook API",
    "VERSION": "1",
    "DESCRIPTION": "Send a token as `Authorization: Bearer …`. Figures are strings, with their digits as typed.",
    "SCHEMA_PATH_PREFIX": "/api/v1",
    "SERVE_INCLUDE_SCHEMA": False,
    "SERVE_AUTHENTICATION": [],
    "COMPONENT_SPLIT_REQUEST": True,
    "SWAGGER_UI_DIST": "SIDECAR",
    "SWAGGER_UI_FAVICON_HREF": "SIDECAR",
    "SWAGGER_UI_SETTINGS": {"validatorUrl": None},
    "ENUM_NAME_OVERRIDES": {
        "CertificateStatusEnum": "certificates.models.Status",
        "StandardStatusEnum": "instruments.models.Standard.Status",
    },
}

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"plain": {"format": "{asctime} {levelname} {name}: {message}", "style": "{"}},
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "plain"}},
    "root": {"handlers": ["stderr"], "level": "WARNING"},
    "loggers": {name: {"level": "ERROR"} for name in ("axes", "django.request", "fontTools")},
}
