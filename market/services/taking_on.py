"""Takes on a new SC in one step, with its first admin and its resources."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from datetime import datetime

from django.core.exceptions import ValidationError
from django.db import transaction

from market.db.locks import lock_data
from market.domain.aliases import TRADING_HUBS
from market.domain.codes import LocationKind, fold, name_key
from market.domain.look_alikes import as_seen
from market.domain.roles import GRANTED_ROLES, flags_of
from market.import_export.errors import FileError, Problems
from market.import_export.input_file import InputFile
from market.import_export.master_layouts import RESOURCES
from market.import_export.table import FieldError, Record, Table
from market.models import Coordinator, Location, Membership, Resource, User
from market.queries.lookups import load_directory
from market.queries.members import users_with_address
from market.services.loading.master_data import check_row, resource_in
from market.services.reviewing import Review

MOST_RESOURCES = 1000
# The SC is the one that is being taken on, so the file need not name it.
OWN_RESOURCES = replace(
    RESOURCES,
    required=[column for column in RESOURCES.required if column != "sc_id"],
    optional=[*RESOURCES.optional, "sc_id"],
    most_rows=MOST_RESOURCES,
)


@dataclass
class TakenOn:
    """What was added with an SC. `notes` say what was left out of its file, or assumed."""

    sc: Coordinator
    admin: User
    resources: list[Resource] = field(default_factory=list)
    nodes: list[Location] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


@transaction.atomic
def add_sc_admin(sc: Coordinator, username: str, email: str) -> User:
    """Makes a user with every role at the SC, and no password. Raises ValidationError."""
    user = User(username=User.normalize_username(username), email=email)
    user.set_unusable_password()
    user.full_clean(validate_unique=False)
    if User.objects.filter(username__iexact=user.username).exists():
        advice = "Choose another. An existing user can be added afterwards, on the SC's own page."
        raise ValidationError({"username": f"That username is taken. {advice}"})
    if owner := users_with_address(email).first():  # single sign-on needs an address to be one user's
        raise ValidationError({"email": f"That address belongs to {owner}. Give another, or leave it blank."})
    user.save()
    Membership.objects.create(user=user, sc=sc, **flags_of(GRANTED_ROLES))
    return user


def _add_node(record: Record, taken: TakenOn) -> None:
    code = record.value("node", as_seen)
    if load_directory(locations=[code]).location(code):
        return
    node = Location(code=code, kind=LocationKind.PNODE.value)
    try:
        node.full_clean()
    except ValidationError as error:
        raise FieldError("node", error.messages[0]) from error
    node.save()
    taken.nodes.append(node)


def _add_resource(record: Record, taken: TakenOn, *, adds_nodes: bool) -> None:
    sc_id, code = taken.sc.sc_id, record.text("resource_id")
    if record.fault:
        raise FieldError("", record.fault)
    if record.text("sc_id") and name_key(record.text("sc_id")) != name_key(sc_id):
        raise FieldError("sc_id", f"this page adds only the resources of {sc_id}. Take this row out")
    if adds_nodes:
        _add_node(record, taken)
    locations = [record.text("node"), record.text("hub"), *TRADING_HUBS]
    directory = load_directory(coordinators=[sc_id], locations=locations, resources=[code])
    if versions := directory.resources.get(fold(code)):
        if versions[0].sc_id == sc_id:
            raise FieldError("resource_id", f"{code} is given twice")
        advice = "Take it out here. To move it, give it a new version under Resources"
        raise FieldError("resource_id", f"{code} is a resource of {versions[0].sc_id}. {advice}")
    resource = resource_in(record._replace(cells=record.cells | {"sc_id": sc_id}), directory)
    check_row(resource)
    resource.save()
    taken.resources.append(resource)


def _add_resources(name: str, records: Iterable[Record], taken: TakenOn, *, adds_nodes: bool) -> None:
    problems = Problems(name)
    for record in records:
        try:
            _add_resource(record, taken, adds_nodes=adds_nodes)
        except FieldError as error:
            problems.add(str(error), record.line, error.column)
    problems.raise_any()


@transaction.atomic
def take_on(
    sc: Coordinator,
    *,
    username: str,
    email: str,
    typed: Iterable[Record] = (),
    file: InputFile | None = None,
    adds_nodes: bool = False,
    now: datetime,
) -> TakenOn:
    """Stores all of it or none. The admin gets every role, and no password. Raises ValidationError.

    With `adds_nodes`, a resource's node that is no location yet is added as a pricing node.
    """
    review = Review(now)
    lock_data("master data")
    if load_directory(coordinators=[sc.sc_id]).coordinator(sc.sc_id):
        raise ValidationError({"sc_id": "That SC ID is already in use."})
    sc.save(force_insert=True)
    taken = TakenOn(sc, add_sc_admin(sc, username, email))
    try:
        _add_resources("Resources", typed, taken, adds_nodes=adds_nodes)
        if file:
            _add_resources(file.name, Table(file, OWN_RESOURCES), taken, adds_nodes=adds_nodes)
            taken.notes += file.named_notes
    except FileError as error:
        raise ValidationError(error.messages) from error
    if report := review.finish():
        taken.notes.append(report)
    return taken
