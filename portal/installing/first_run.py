"""What a new install needs before anyone can sign in: a key, locations, a rule set and an admin."""

from django.conf import settings
from django.core.management import CommandError
from simple_history.utils import bulk_create_with_history

from market.domain.aliases import DEFAULT_LAPS, TRADING_HUBS
from market.domain.codes import LocationKind, fold
from market.domain.rule_set import BY_SHORT_NAME
from market.models import Location, MarketHour, RuleSet, User
from market.queries.lookups import load_directory
from market.services.members import first_admin_path
from portal.installing.data_folder import KEY_FILE, make_key
from portal.installing.database import database_name
from portal.models import SandboxFeed

_REASON = "intersc init"


def refuse_sandbox_setting() -> None:
    if settings.SANDBOX:
        raise CommandError("A real market runs on the real clock. Unset INTERSC_SANDBOX, or run `intersc demo`.")


def refuse_sandbox_data() -> None:
    """The demo's users have known passwords, and its market is made up."""
    if SandboxFeed.objects.exists():
        raise CommandError(
            f"{database_name()} holds the demo's made-up market. Name a folder for yours, as in `--data my-market`."
        )


def ensure_secret_key() -> str:
    """Makes a key in the data folder, unless there is one there or in the environment. Says so if it does."""
    if settings.HAS_SECRET_KEY:
        return ""
    path = settings.DATA_DIR / KEY_FILE
    try:
        settings.SECRET_KEY = make_key(settings.DATA_DIR)
    except FileExistsError as error:
        raise CommandError(f"{path} is empty, or cannot be read. Put the key back, or set SECRET_KEY.") from error
    except OSError as error:
        raise CommandError(f"{path} cannot be written to: {error.strerror}.") from error
    settings.HAS_SECRET_KEY = True
    return f"Made a secret key, in {path}. Keep a copy with your backups: second factors are encrypted with it."


def missing_locations() -> list[Location]:
    """Those of the three trading hubs and the four default LAPs that are not stored."""
    kinds = dict.fromkeys(TRADING_HUBS, LocationKind.HUB) | dict.fromkeys(DEFAULT_LAPS, LocationKind.LAP)
    stored = load_directory(locations=kinds).locations
    return [Location(code=code, kind=kind.value) for code, kind in kinds.items() if code not in stored]


def add_locations(locations: list[Location]) -> None:
    bulk_create_with_history(locations, Location, default_change_reason=_REASON)


def rule_set_named(name: str) -> RuleSet | None:
    """The stored set with this name, or with this short name, such as `later`."""
    short = BY_SHORT_NAME.get(name.strip().lower())
    wanted = fold(short.name if short else name)
    return next((each for each in RuleSet.objects.order_by("pk") if fold(each.name) == wanted), None)


def rules_are_still_open() -> bool:
    """Whether the rules can be chosen for every date: nothing is traded, and no set follows another."""
    return not MarketHour.objects.exists() and RuleSet.objects.exclude(effective_from=None).count() == 1


def put_in_force(chosen: RuleSet) -> None:
    """Puts this set in the place of the only one in force."""
    present = RuleSet.objects.exclude(effective_from=None).get()
    if present == chosen:
        return
    chosen.effective_from, present.effective_from = present.effective_from, None
    for each in (present, chosen):  # in this order, because no two sets may share a date
        each._change_reason = _REASON  # type: ignore[attr-defined]
        each.save()


def first_admin() -> User | None:
    return User.objects.filter(is_superuser=True, is_staff=True, is_active=True).order_by("pk").first()


def public_address() -> str:
    """Where users reach the portal, or blank if the settings do not say."""
    if settings.PRODUCTION and settings.ALLOWED_HOSTS and not settings.PUBLIC_URL:
        return f"https://{settings.ALLOWED_HOSTS[0].lstrip('.')}"
    return str(settings.PUBLIC_URL)


def how_to_sign_in(address: str) -> list[str]:
    """Lines that say where to sign in. For a first admin with no password, they give the link for choosing one."""
    admin = first_admin()
    if admin is None:
        return []
    lines = []
    if path := first_admin_path(admin):
        lines += [f"Choose the password of {admin} here. The link works once, within three days:", f"  {address}{path}"]
    lines += [f"Sign in as {admin} here. The home page lists what to do next:", f"  {address}/admin/"]
    if settings.REQUIRE_TOTP != "none":
        lines.append("Have an authenticator app at hand, because INTERSC_REQUIRE_TOTP asks admins for a second factor.")
    return lines
