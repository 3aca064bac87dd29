"""One settings module, set by the environment. docs/settings.md lists the variables."""

import secrets
from ipaddress import ip_network
from pathlib import Path

import environ
from django.core.exceptions import ImproperlyConfigured

from intersc.discovery import BUNDLED, apps_of
from portal.installing.data_folder import DEFAULT_FOLDER, kept_key
from portal.servers.brokers import broker_from_url
from portal.servers.databases import database_from_url

env = environ.Env()

PACKAGE_DIR = Path(__file__).resolve().parent
DATA_DIR = Path(env.str("INTERSC_DATA", default=str(DEFAULT_FOLDER))).resolve()
SANDBOX = env.bool("INTERSC_SANDBOX", default=False)
PRODUCTION = env.bool("INTERSC_PRODUCTION", default=False)
DEBUG = env.bool("INTERSC_DEBUG", default=False)
TICK_SECONDS = env.float("INTERSC_TICK_SECONDS", default=5)
SETTLEMENT_WORKERS = env.int("INTERSC_SETTLEMENT_WORKERS", default=2)
PAGES_A_SECOND = env.int("INTERSC_PAGES_A_SECOND", default=20)
LOCK_SECONDS = env.float("INTERSC_LOCK_SECONDS", default=20)
STALL_SECONDS = env.float("INTERSC_STALL_SECONDS", default=90 if PRODUCTION else 0)
BROKER_SECONDS = env.int("INTERSC_BROKER_SECONDS", default=15)

# Secrets are read from ENVIRON, because env.str takes a value that begins with $ for the name of another variable.
# Commands such as replay sign nothing, so they run on a throw-away key. The web server refuses to.
_secret_key = env.ENVIRON.get("SECRET_KEY", "") or kept_key(DATA_DIR)
HAS_SECRET_KEY = bool(_secret_key)
SECRET_KEY = _secret_key or secrets.token_urlsafe(50)
# Earlier keys, one to a line, while the key is being changed. A key may hold a comma.
SECRET_KEY_FALLBACKS = [key for key in env.ENVIRON.get("SECRET_KEY_FALLBACKS", "").splitlines() if key.strip()]
ALLOWED_HOSTS = env.list("ALLOWED_HOSTS", default=["127.0.0.1", "localhost"])

_database_url = env.str("DATABASE_URL", default="")
_database_password = env.ENVIRON.get("DATABASE_PASSWORD", "")
DATABASES = {"default": database_from_url(_database_url or DATA_DIR / "intersc.sqlite3", _database_password)}
_is_sqlite = "sqlite" in DATABASES["default"]["ENGINE"]
REQUIRE_TOTP = env.str("INTERSC_REQUIRE_TOTP", default="none").lower()
_WAYS_TO_SAY_NO = ("", "false", "f", "no", "n", "off", "0")
for _is_wrong, _cause in (
    (
        PRODUCTION and len(env.ENVIRON.get("SECRET_KEY", "")) < 50,
        "Production needs a SECRET_KEY of 50 or more characters.",
    ),
    (
        SANDBOX and (PRODUCTION or not _is_sqlite),
        "The sandbox's clock can be moved. Unset INTERSC_SANDBOX in production.",
    ),
    (
        # env.bool takes any word that it does not know for false, which would switch production's guards off.
        not PRODUCTION and env.str("INTERSC_PRODUCTION", default="").strip().lower() not in _WAYS_TO_SAY_NO,
        "INTERSC_PRODUCTION must be true or false.",
    ),
    (LOCK_SECONDS < 0.001, "INTERSC_LOCK_SECONDS must be at least 0.001."),
    (not (STALL_SECONDS == 0 or 1 <= STALL_SECONDS <= 86_400), "INTERSC_STALL_SECONDS must be 0, or 1 to 86400."),
    (BROKER_SECONDS < 2, "INTERSC_BROKER_SECONDS must be 2 or more."),
    (PRODUCTION and DEBUG, "Unset INTERSC_DEBUG in production."),
    (
        PRODUCTION and (_is_sqlite or not env.str("BROKER_URL", default="")),
        "Production needs a PostgreSQL DATABASE_URL, and a BROKER_URL.",
    ),
    (SETTLEMENT_WORKERS < 1, "INTERSC_SETTLEMENT_WORKERS must be 1 or more."),
    (PAGES_A_SECOND < 1, "INTERSC_PAGES_A_SECOND must be 1 or more."),
    (REQUIRE_TOTP not in ("none", "staff", "all"), "INTERSC_REQUIRE_TOTP must be none, staff or all."),
):
    if _is_wrong:
        raise ImproperlyConfigured(_cause)

# In production a proxy ends TLS, and sets X-Forwarded-Proto and X-Forwarded-For.
ALLAUTH_TRUSTED_PROXY_COUNT = env.int("INTERSC_PROXIES", default=int(PRODUCTION))
if PRODUCTION:
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = True
    SECURE_HSTS_SECONDS = 365 * 24 * 3600
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True

DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

# `intersc.registrations` lists the stages, screening rules and charges, in the order in which they run.
INSTALLED_APPS = [
    "market",
    "trades",
    "validation",
    "settlement",
    "ibaa",
    "intersc",
    *apps_of(env.list("INTERSC_PLUGINS", default=list(BUNDLED))),
    "portal",
    "portal.apps.IsoAdminConfig",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.messages",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "allauth",
    "allauth.account",
    "allauth.mfa",
    "allauth.socialaccount",
    "allauth.socialaccount.providers.openid_connect",
    "bootstrap",
    "django_filters",
    "django_htmx",
    "drf_spectacular",
    "drf_spectacular_sidecar",
    "knox",
    "rest_framework",
    "simple_history",
]
MIDDLEWARE = [
    "portal.monitoring.logs.log_requests",
    "portal.guards.headers.refuse_unreadable_headers",
    "portal.monitoring.probes.answer_probes",
    "portal.pulse.answer_quiet_polls",
    "django.middleware.security.SecurityMiddleware",
    "portal.guards.content_policy.content_security_policy",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "portal.guards.sizes.refuse_oversize",
    "portal.signin.audit.audit_admin_acts",
    "market.api.ignored_parameters.name_ignored_parameters",
    "django_htmx.middleware.HtmxMiddleware",
    "portal.guards.sign_in.SignInRequiredMiddleware",
    "portal.guards.bodies.WholeBodyMiddleware",
    "portal.guards.busy.BusyMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "simple_history.middleware.HistoryRequestMiddleware",
    "allauth.account.middleware.AccountMiddleware",
]
ROOT_URLCONF = "portal.urls"
WSGI_APPLICATION = "portal.wsgi.application"

# A wheel carries the templates inside this package; a checkout has them beside it.
_templates = PACKAGE_DIR / "templates"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [_templates if _templates.is_dir() else PACKAGE_DIR.parent / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "portal.pulse.page_context",
            ],
            "builtins": ["market.templatetags.market", "trades.templatetags.trades", "django.templatetags.static"],
        },
    }
]
STATIC_URL = "/static/"
WHITENOISE_USE_FINDERS = True

AUTH_USER_MODEL = "market.User"
KNOX_TOKEN_MODEL = "knox.AuthToken"
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"django.contrib.auth.password_validation.{name}Validator"}
    for name in ("UserAttributeSimilarity", "MinimumLength", "CommonPassword", "NumericPassword")
]
LOGIN_URL = LOGOUT_REDIRECT_URL = "account_login"
LOGIN_REDIRECT_URL = "dashboard"
SESSION_COOKIE_AGE = int(3600 * env.float("INTERSC_SESSION_HOURS", default=12))
RATE_LIMIT = env.int("INTERSC_RATE_LIMIT", default=1200)
# Failed sign-ins are counted here, for every host at once.
CACHES = {
    "default": {
        "BACKEND": "django.core.cache.backends.db.DatabaseCache",
        "LOCATION": "portal_cache",
        "OPTIONS": {"MAX_ENTRIES": 100_000},
    }
}
ACCOUNT_ADAPTER = "portal.signin.adapters.Accounts"
ACCOUNT_FORMS = {"login": "portal.signin.adapters.SignInForm", "reset_password": "portal.signin.adapters.ResetForm"}
ACCOUNT_RATE_LIMITS = {"login_failed": "30/m/ip,5/15m/key", "login": "120/m/ip"}
ACCOUNT_SESSION_REMEMBER = True
ACCOUNT_EMAIL_VERIFICATION = "none"
ACCOUNT_EMAIL_UNKNOWN_ACCOUNTS = False
ACCOUNT_EMAIL_SUBJECT_PREFIX = "[InterSC] "
MFA_ADAPTER = "portal.signin.adapters.SecondFactors"
MFA_FORMS = {"activate_totp": "portal.signin.adapters.NewSecondFactorForm"}
MFA_ALLOW_UNVERIFIED_EMAIL = True
MFA_TOTP_ISSUER = "InterSC"
MFA_TOTP_TOLERANCE = 1
SOCIALACCOUNT_ADAPTER = "portal.signin.adapters.SingleSignOn"
if _issuer := env.str("INTERSC_OIDC_URL", default=""):
    _client = {"client_id": env.str("INTERSC_OIDC_CLIENT_ID"), "secret": env.ENVIRON.get("INTERSC_OIDC_SECRET", "")}
    _server = {"server_url": _issuer, "oauth_pkce_enabled": True}
    SOCIALACCOUNT_PROVIDERS = {"openid_connect": {"APPS": [{"provider_id": "sso", "settings": _server, **_client}]}}

SIMPLE_HISTORY_REVERT_DISABLED = True

USE_I18N = False
TIME_ZONE = "America/Los_Angeles"
FORMAT_MODULE_PATH = "portal.formats"
DATA_UPLOAD_MAX_MEMORY_SIZE = 32 * 2**20
DATA_UPLOAD_MAX_NUMBER_FIELDS = 2000

PUBLIC_URL = env.str("INTERSC_PUBLIC_URL", default="").rstrip("/")
WEBHOOK_NETWORKS = [ip_network(each.strip()) for each in env.list("INTERSC_WEBHOOK_NETWORKS", default=[])]
SENDS_EMAIL = bool(env.str("EMAIL_URL", default=""))
if SENDS_EMAIL:
    vars().update(env.email_url("EMAIL_URL"))
DEFAULT_FROM_EMAIL = env.str("INTERSC_FROM_EMAIL", default="intersc@localhost")
EMAIL_TIMEOUT = 10

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": [
        "market.api.authentication.ScopedTokenAuthentication",
        "rest_framework.authentication.SessionAuthentication",
    ],
    "DEFAULT_PERMISSION_CLASSES": ["rest_framework.permissions.IsAuthenticated"],
    "DEFAULT_THROTTLE_CLASSES": ["market.api.throttling.ByCoordinator"],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_PARSER_CLASSES": ["rest_framework.parsers.JSONParser"],
    "DEFAULT_FILTER_BACKENDS": ["django_filters.rest_framework.DjangoFilterBackend"],
    "DEFAULT_PAGINATION_CLASS": "market.api.paging.NewestFirst",
    "DEFAULT_SCHEMA_CLASS": "market.api.errors.Schema",
    "EXCEPTION_HANDLER": "market.api.errors.error_response",
}
SPECTACULAR_SETTINGS = {
    "TITLE": "InterSC API",
    "VERSION": "1",
    "SCHEMA_PATH_PREFIX": "/api/v1",
    "SERVE_INCLUDE_SCHEMA": False,
    "COMPONENT_SPLIT_REQUEST": True,
    "SWAGGER_UI_DIST": "SIDECAR",
    "SWAGGER_UI_FAVICON_HREF": "SIDECAR",
    # This is JavaScript, and api_reference.js has the plugin. Highlighted code has too little contrast.
    "SWAGGER_UI_SETTINGS": """{
        deepLinking: true, defaultModelsExpandDepth: 0, syntaxHighlight: false, plugins: [byTask]
    }""",
    "POSTPROCESSING_HOOKS": [
        "drf_spectacular.hooks.postprocess_schema_enums",
        "portal.api_reference.schema.as_reference",
    ],
    "ENUM_NAME_OVERRIDES": {
        "StatusEnum": "trades.domain.codes.STATUS_CHOICES",
        "ReceivedStateEnum": "trades.domain.codes.ReceivedState",
        "StudyStateEnum": "ibaa.domain.codes.StudyState",
        "ProposalStateEnum": "trades.domain.proposals.PROPOSAL_STATES",
        "DisputeStateEnum": "settlement.domain.disputes.DISPUTE_STATES",
    },
}

# The celery command copies BROKER_URL or --broker, as it stands, to the variable CELERY_BROKER_URL. That outranks
# the setting of the same name, so only the read and write URLs bring the password and TLS checks to a worker.
_broker_url = env.str("BROKER_URL", default=f"sqla+sqlite:///{DATA_DIR / 'broker.sqlite3'}")
_broker = broker_from_url(
    env.ENVIRON.get("CELERY_BROKER_URL") or _broker_url, env.ENVIRON.get("BROKER_PASSWORD", ""), BROKER_SECONDS
)
CELERY_BROKER_URL = CELERY_BROKER_READ_URL = CELERY_BROKER_WRITE_URL = _broker.url
CELERY_BROKER_USE_SSL = _broker.tls
CELERY_BROKER_TRANSPORT_OPTIONS = _broker.transport_options
# A worker gives RabbitMQ up after two of these. With Celery's default, it would be deaf for four minutes.
CELERY_BROKER_HEARTBEAT = 2 * BROKER_SECONDS
# In Django's zone, Celery 5.5 takes every task sent in the repeated autumn hour to have expired.
CELERY_TIMEZONE = "UTC"
CELERY_TASK_DEFAULT_QUEUE = env.str("INTERSC_QUEUE", default="intersc")
# A worker takes every queue unless it is given some, so slow work can be kept away from the closes.
_queues = {
    task: CELERY_TASK_DEFAULT_QUEUE + suffix
    for task, suffix in {
        "tick": "",
        "run_stages": "",
        "retry_waiting": "",
        "tidy_broker": "-sweeps",
        "sweep": "-sweeps",
        "settle_parts": "-sweeps",
        "empty_outbox": "-outbox",
        "load_files": "-files",
        "fetch_prices": "-oasis",
    }.items()
}
CELERY_TASK_QUEUES = {name: {"exchange": name, "routing_key": name} for name in _queues.values()}
CELERY_TASK_ROUTES = {f"portal.tasks.{task}": {"queue": name} for task, name in _queues.items()}
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
CELERY_BROKER_CONNECTION_RETRY_ON_STARTUP = True
# A message that waits behind a long task could have gone to an idle worker.
CELERY_WORKER_PREFETCH_MULTIPLIER = 1
# Tasks are acknowledged as they start. Beat sends a lost one again, and RabbitMQ drops a worker that takes too long.
CELERY_TASK_ACKS_LATE = False
CELERY_TASK_IGNORE_RESULT = True
CELERY_WORKER_ENABLE_REMOTE_CONTROL = False
# Beat needs no memory of its own: the database says what is due.
CELERY_BEAT_SCHEDULER = "celery.beat:Scheduler"
OASIS_URL = env.str("INTERSC_OASIS_URL", default="")
_every: dict[str, float] = dict.fromkeys(("tick", "sweep", "empty_outbox", "load_files"), TICK_SECONDS)
if OASIS_URL and (_minutes := env.int("INTERSC_OASIS_MINUTES", default=0)):
    _every["fetch_prices"] = 60 * _minutes
if CELERY_BROKER_URL.startswith("sqla+"):
    _every["tidy_broker"] = 600
CELERY_BEAT_SCHEDULE = {
    task: {"task": f"portal.tasks.{task}", "schedule": seconds, "options": {"expires": max(60, seconds)}}
    for task, seconds in _every.items()
}

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {
        "plain": {
            "class": "portal.monitoring.logs.PlainFormatter",
            "format": "{asctime} {levelname} {name}: {message}",
            "style": "{",
        },
        "json": {"()": "portal.monitoring.logs.JsonFormatter"},
    },
    "handlers": {"console": {"class": "logging.StreamHandler", "formatter": "json" if PRODUCTION else "plain"}},
    "loggers": {"intersc.access": {"level": "INFO" if PRODUCTION else "WARNING"}},
    "root": {"handlers": ["console"], "level": "WARNING"},
}
