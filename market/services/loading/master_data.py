"""Loads SCs, locations, aliases and resources. A file adds and updates, and removes no row and no column."""

from collections import defaultdict
from collections.abc import Callable, Hashable
from functools import partial
from typing import TypeVar

from django.core.exceptions import ValidationError
from django.db.models import Model
from simple_history.utils import bulk_create_with_history, bulk_update_with_history

from market.db.locks import lock_data
from market.domain.aliases import alias_key, location_named
from market.domain.codes import ByCode, LocationKind, ResourceKind, fold
from market.domain.hours import FIRST_DATE
from market.domain.look_alikes import as_seen
from market.domain.master_data import Directory
from market.domain.values import MW_PLACES, counted, parse_date, parse_decimal
from market.import_export.cells import known, one_of
from market.import_export.headers import FileLayout
from market.import_export.master_layouts import ACTIVE_DATES, ALIASES, COORDINATORS, LOCATIONS, RESOURCES
from market.import_export.table import FieldError, Record, values_by_key
from market.models import Coordinator, ListedResource, Location, LocationAlias, Resource, SourceFile
from market.queries import closed_dates
from market.queries.lookups import load_directory
from market.services.corrections import resource_or_rules_changed
from market.services.loading.kinds import Load, Store
from market.services.reviewing import Review

M = TypeVar("M", bound=Model)


def check_row(row: Model) -> None:
    """Raises FieldError for the first of a row's values that its model refuses. Its relations are looked up already."""
    try:
        row.clean_fields(exclude=[field.name for field in row._meta.concrete_fields if field.is_relation])
        row.clean()
    except ValidationError as error:
        name, causes = next(iter(error.message_dict.items()))
        raise FieldError("location" if name == "code" else name, causes[0]) from error


def _read(
    load: Load,
    layout: FileLayout,
    model: type[M],
    *,
    build: Callable[[Record], M | None],
    identity: Callable[[M], Hashable],
    fields: list[str],
    after_writing: Callable[[list[M]], None] = lambda rows: None,
) -> Store:
    """Reads a file of master data, and returns the step that stores it.

    `build` makes a model of a row, or gives None for one that is still to be filled in. `identity` tells which stored
    row it replaces, and `fields` are those that it may change.
    """
    built: dict[Hashable, M] = {}

    def values_of(row: M) -> list[object]:
        return [row.serializable_value(name) for name in fields]

    def parse(record: Record) -> tuple[Hashable, list[object]]:
        row = build(record)
        if row is None:
            return record.line, []
        check_row(row)
        built.setdefault(identity(row), row)
        return identity(row), values_of(row)

    left_blank = len(values_by_key(load.file, layout, parse, "ID")) - len(built)
    if left_blank:
        load.file.note(f"Left out: {counted(left_blank, 'rows')} with no SC and no PMax.")

    def store(source: SourceFile) -> str:
        review = Review(source.loaded_at)
        lock_data("master data")
        stored = {identity(row): row for row in model._default_manager.all()}
        added = [row for key, row in built.items() if key not in stored]
        changed = [row for key, row in built.items() if key in stored and values_of(row) != values_of(stored[key])]
        for row in changed:
            row.pk = stored[identity(row)].pk
        audit = {"default_user": source.loaded_by, "default_change_reason": source.name[:100]}
        bulk_create_with_history(added, model, **audit)
        bulk_update_with_history(changed, model, fields, **audit)
        if added or changed:
            after_writing(added + changed)
        unchanged = len(built) - len(added) - len(changed)
        summary = f"{len(added):,} added, {len(changed):,} changed, {unchanged:,} unchanged"
        if left_blank:
            summary += f", {left_blank:,} still to fill in"
        return review.finish(f"{summary}.")

    return store


def load_coordinators(load: Load) -> Store:
    stored = load_directory(coordinators=None)

    def build(record: Record) -> Coordinator:
        known_sc = stored.coordinator(record.text("sc_id"))
        dates = {}
        for name in ACTIVE_DATES:
            if name in record.cells:
                dates[name] = record.optional(name, partial(parse_date, any_year=True))
            elif known_sc:
                dates[name] = getattr(known_sc, name)
        sc_id = known_sc.sc_id if known_sc else record.value("sc_id", as_seen)
        return Coordinator(sc_id=sc_id, name=record.value("name", str), **dates)

    fields = ["name", *ACTIVE_DATES]
    return _read(load, COORDINATORS, Coordinator, build=build, identity=lambda sc: fold(sc.pk), fields=fields)


def load_locations(load: Load) -> Store:
    stored = load_directory(locations=None)

    def build(record: Record) -> Location:
        kind = record.value("kind", one_of(LocationKind.__members__))
        place = stored.location(record.text("location"))
        return Location(code=place.code if place else record.value("location", as_seen), kind=kind.value)

    return _read(load, LOCATIONS, Location, build=build, identity=lambda row: fold(row.pk), fields=["kind"])


def load_location_aliases(load: Load) -> Store:
    stored = load_directory(locations=None)

    def build(record: Record) -> LocationAlias:
        alias = record.value("alias", as_seen)
        place = record.value("location", known(stored.locations, "location"))
        return LocationAlias(alias=alias, key=alias_key(alias), location_id=place.code)

    return _read(load, ALIASES, LocationAlias, build=build, identity=lambda row: row.key, fields=["location"])


def resource_in(record: Record, directory: Directory) -> Resource:
    """The resource that a row gives, with each code spelt as the directory has it. Raises FieldError."""
    versions = directory.resources.get(fold(record.text("resource_id")))
    hub = record.text("hub")
    place = directory.location(hub) or directory.location(location_named(hub) or hub)
    hubs = ByCode({fold(hub): place.code} if place and place.kind == LocationKind.HUB else {})
    return Resource(
        resource_id=versions[0].resource_id if versions else record.value("resource_id", as_seen),
        effective_from=record.optional("effective_from", parse_date) or FIRST_DATE,
        kind=(record.optional("kind", one_of(ResourceKind.__members__)) or ResourceKind.GEN).value,
        sc_id=record.value("sc_id", known(directory.coordinators, "SC")).sc_id,
        node_id=record.value("node", known(directory.locations, "location")).code,
        hub_id=record.optional("hub", known(hubs, "trading hub")),
        pmax_mw=record.optional("pmax_mw", partial(parse_decimal, places=MW_PLACES)),
    )


def load_resources(load: Load) -> Store:
    directory = load_directory(coordinators=None, locations=None, resources=None)
    # Trades and feeds name a resource by its ID, so all its versions keep one spelling.
    spellings: dict[str, str] = {}
    first_open = closed_dates.first_open_date(load.now)
    stored = defaultdict(list)
    for version in Resource.objects.all():
        stored[version.resource_id].append(version)

    listed = set(ListedResource.objects.values_list("pk", flat=True))

    def build(record: Record) -> Resource | None:
        is_filled_in = record.text("sc_id") or record.text("pmax_mw")
        if fold(record.text("resource_id")) in listed and not is_filled_in:
            return None
        row = resource_in(record, directory)
        row.resource_id = spellings.setdefault(fold(row.resource_id), row.resource_id)
        versions = stored[row.resource_id]
        present = closed_dates.in_force(versions, first_open)
        if present and "kind" not in record.cells:
            row.kind = present.kind
        if present and not record.text("effective_from"):
            # A row with no date says how things are now, not how they always were.
            row.effective_from = present.effective_from
            if closed_dates.rewritten_fields(versions, row, first_open):
                row.effective_from = first_open
        if rewritten := closed_dates.rewritten_fields(versions, row, first_open):
            raise FieldError("effective_from", closed_dates.refusal(rewritten, first_open))
        return row

    return _read(
        load,
        RESOURCES,
        Resource,
        build=build,
        identity=lambda row: (row.resource_id, row.effective_from),
        fields=["kind", "sc", "node", "hub", "pmax_mw"],
        after_writing=lambda rows: resource_or_rules_changed(min(row.effective_from for row in rows)),
    )
