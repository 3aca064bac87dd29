import os
import sys
from argparse import ArgumentParser
from collections.abc import Callable
from functools import partial
from getpass import getpass
from typing import Any, TypeVar

from django.conf import settings
from django.contrib.auth.password_validation import validate_password
from django.core.exceptions import ValidationError
from django.core.management import BaseCommand, CommandError
from django.db import transaction

from market.db.locks import lock_rules
from market.domain.hours import trade_date_at
from market.domain.rule_set import BY_SHORT_NAME
from market.models import RuleSet, User
from market.queries.lookups import load_rulebook
from market.services import clock
from portal.installing import first_run
from portal.installing.database import (
    command_for,
    database_name,
    has_market_tables,
    require_connection,
    require_market,
)
from portal.installing.serving import DEFAULT_PORT, HOST
from portal.management.data_option import add_data_option
from portal.schema import migrate

T = TypeVar("T")

BAD_INPUT = 2
_DEFAULT_ADMIN = "admin"
_DEFAULT_RULES = "tariff"


def _user_field(name: str, text: str) -> str:
    field: Any = User._meta.get_field(name)
    return str(field.clean(text, None))


def _username(text: str) -> str:
    username = _user_field("username", User.normalize_username(text))
    if User.objects.filter(username__iexact=username).exists():
        raise ValidationError(f"{username} is taken, by a user who is no admin. Choose another name.")
    return username


def _rule_set(name: str) -> RuleSet:
    if found := first_run.rule_set_named(name):
        return found
    choices = " or ".join(f"{short_name} ('{rules.name}')" for short_name, rules in BY_SHORT_NAME.items())
    raise ValidationError(f"'{name}' is not {choices}.")


def _given(flag: str, text: str, parse: Callable[[str], T]) -> T:
    try:
        return parse(text.strip())
    except ValidationError as error:
        raise CommandError(f"{flag}: {' '.join(error.messages)}", returncode=BAD_INPUT) from error


class Command(BaseCommand):
    help = (
        "Readies an empty install: tables, the three hubs and four default LAPs, a rule set and a first admin. "
        "It asks for what it is not given. Running it again changes nothing."
    )

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--admin", metavar="NAME", help=f"the first admin's username; default {_DEFAULT_ADMIN}")
        parser.add_argument("--email", metavar="ADDRESS", help="that admin's e-mail address")
        parser.add_argument("--rules", metavar="NAME", help=f"{' or '.join(BY_SHORT_NAME)}; default {_DEFAULT_RULES}")
        parser.add_argument(
            "--no-input",
            "--noinput",
            action="store_false",
            dest="interactive",
            help="ask nothing, and print a link for choosing the password",
        )
        add_data_option(parser)

    def handle(self, *, admin: str | None, email: str | None, rules: str | None, interactive: bool, **_: Any) -> None:
        self._may_ask = interactive
        first_run.refuse_sandbox_setting()
        self._make_tables()
        first_run.refuse_sandbox_data()
        try:
            self._fill_in(admin, email, rules)
        except KeyboardInterrupt:
            raise CommandError(f"Stopped. Run `{command_for('init')}` again to finish.") from None
        self._say_how_to_start()

    def _make_tables(self) -> None:
        if not os.environ.get("DATABASE_URL"):
            try:
                settings.DATA_DIR.mkdir(mode=0o700, parents=True, exist_ok=True)
            except OSError as error:
                raise CommandError(f"{settings.DATA_DIR} cannot be written to: {error.strerror}.") from error
        require_connection()
        if has_market_tables():
            require_market()  # an upgrade needs a backup first, so it is not done in passing
            return
        self._say(f"Making the tables in {database_name()}...")
        migrate()

    def _fill_in(self, username: str | None, email: str | None, rules: str | None) -> None:
        """Asks every question first, so that a wrong flag or Ctrl-C leaves no part done."""
        present_admin = first_run.first_admin()
        locations = first_run.missing_locations()
        is_first_run = present_admin is None or bool(locations)
        rule_set = None if rules is None else _given("--rules", rules, _rule_set)
        new_admin = None if present_admin else self._new_admin(username, email)
        chooses_rules = is_first_run and first_run.rules_are_still_open()
        if chooses_rules and rule_set is None:
            rule_set = self._ask_for_rules()

        said_of_key = first_run.ensure_secret_key()
        with transaction.atomic():
            lock_rules()
            first_run.add_locations(locations)
            if chooses_rules and rule_set:
                first_run.put_in_force(rule_set)
            if new_admin:
                new_admin.save()

        if said_of_key:
            self._say(said_of_key)
        elif not is_first_run:
            self._say(f"The market in {database_name()} is ready already. Nothing was changed.")
        if locations:
            self._say(f"Added these hubs and LAPs: {', '.join(each.code for each in locations)}.")
        self._say_rules(rule_set)
        if new_admin:
            self._say(f"Made the admin {new_admin}, with {new_admin.email or 'no e-mail address'}.")
        elif present_admin:
            self._say_unused(present_admin, username, email)

    def _new_admin(self, username: str | None, email: str | None) -> User:
        parse_email = partial(_user_field, "email")
        admin = User(is_staff=True, is_superuser=True)
        if email is not None:
            admin.email = _given("--email", email, parse_email)
        if username is None:
            question = f"The first admin's username [{_DEFAULT_ADMIN}]: "
            admin.username = self._ask(question, _username, flag="--admin", default=_DEFAULT_ADMIN)
        else:
            admin.username = _given("--admin", username, _username)
        if email is None:
            admin.email = self._ask("E-mail address [none]: ", parse_email, flag="--email")
        admin.set_password(self._ask_for_password(admin) or None)
        return admin

    def _ask_for_rules(self) -> RuleSet | None:
        if not first_run.rule_set_named(_DEFAULT_RULES):  # an admin has been at the rule sets already
            return None
        if self._may_ask:
            self._say("The market can start under either of these rule sets:")
            for short_name, rules in BY_SHORT_NAME.items():
                self._say(
                    f"  {short_name:<7} {rules.name}: day-ahead trading closes at {rules.da_close:%H:%M}, "
                    f"and real time settles on {rules.rt_price_minutes}-minute prices"
                )
        present = RuleSet.objects.exclude(effective_from=None).get().name
        default = next((short for short, rules in BY_SHORT_NAME.items() if rules.name == present), present)
        return self._ask(f"Rule set [{default}]: ", _rule_set, flag="--rules", default=default)

    def _ask_for_password(self, admin: User) -> str:
        while password := self._answer("Password [none: you get a link for choosing one]: ", is_secret=True):
            try:
                validate_password(password, admin)
            except ValidationError as error:
                self.stderr.write(" ".join(error.messages))
                continue
            if self._answer("The password again: ", is_secret=True) == password:
                break
            self.stderr.write("The two differ.")
        return password

    def _ask(self, question: str, parse: Callable[[str], T], *, flag: str, default: str = "") -> T:
        while answer := self._answer(question).strip():
            try:
                return parse(answer)
            except ValidationError as error:
                self.stderr.write(" ".join(error.messages))
        return _given(flag, default, parse)

    def _answer(self, question: str, *, is_secret: bool = False) -> str:
        """What is typed, or blank if nobody is there to ask."""
        if not self._may_ask:
            return ""
        try:
            return getpass(question) if is_secret and sys.stdin.isatty() else input(question)
        except EOFError:
            if sys.stdin.isatty():  # Ctrl-D
                raise KeyboardInterrupt from None
            self._say("\nThe input has ended, so the rest is done as with --no-input.")
            self._may_ask = False
            return ""

    def _say_rules(self, asked_for: RuleSet | None) -> None:
        in_force = load_rulebook().on(trade_date_at(clock.now()))
        self._say(f"The rule set in force is '{in_force.name}'.")
        if asked_for and asked_for.name != in_force.name:
            self._say(f"--rules was not used. To move to '{asked_for}', give it a date under Rule sets in the admin.")

    def _say_unused(self, present_admin: User, username: str | None, email: str | None) -> None:
        is_other_name = username is not None and username != present_admin.username
        is_other_address = email is not None and email != present_admin.email
        if is_other_name or is_other_address:
            self._say(
                f"--admin and --email were not used, because {present_admin} is an admin already. "
                f"For another, run `{command_for('createsuperuser')}`."
            )

    def _say_how_to_start(self) -> None:
        if settings.PRODUCTION:
            start = "systemctl enable --now intersc-web intersc-events intersc-closes intersc-errands intersc-beat"
            self._say("\nStart the services. With the systemd units in deploy/, that is:", f"  {start}")
        else:
            same = ", with the same DATABASE_URL" if os.environ.get("DATABASE_URL") else ""
            self._say(f"\nStart the portal{same}:", f"  {command_for('serve')}")
        self._say(*first_run.how_to_sign_in(first_run.public_address() or f"http://{HOST}:{DEFAULT_PORT}"))

    def _say(self, *lines: str) -> None:
        self.stdout.write("\n".join(lines))
        self.stdout.flush()
