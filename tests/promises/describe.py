"""Describes the interface of the InterSC in the working directory. It runs in a process of its own.

    describe.py OUTPUT [NAMES]

Each part maps a key to a few facts. A key's parent comes before its last " > ". Given NAMES, a JSON list of the
`module:name` keys of a release, it looks those up as a caller would. Without it, it finds them in the source.
"""

import argparse
import ast
import enum
import functools
import inspect
import json
import os
import re
import sys
import tomllib
from importlib import import_module
from pathlib import Path

import django

PLUGINS_TEMPLATES = [
    "base.html",
    "market/report.html",
    "partials/chart_axes.html",
    "partials/field.html",
    "partials/pages.html",
    "partials/short_form.html",
]
# django-allauth's other routes are its own to change.
SIGN_IN_ROUTES = {"account_login", "account_logout", "account_reset_password", "mfa_index", "mfa_authenticate"}
METHODS = ["DELETE", "GET", "PATCH", "POST", "PUT"]
# Where a class keeps the fields that are not its attributes.
FIELD_LISTS = ["__dataclass_fields__", "_declared_fields", "declared_fields", "declared_filters"]


# Importable names


def signature_of(thing):
    """Without annotations or the values of defaults, such as `(a, b=..., *, c)`."""
    try:
        parameters = inspect.signature(thing).parameters.values()
    except (TypeError, ValueError):
        return None
    bare = [
        each.replace(annotation=each.empty, default=each.empty if each.default is each.empty else ...)
        for each in parameters
    ]
    return str(inspect.Signature(bare)).replace("=Ellipsis", "=...")


def facts_of(thing):
    if isinstance(thing, enum.Enum):
        return {"value": thing.value}
    if not callable(thing):
        return {"is_called": False}
    facts = {"is_called": inspect.isroutine(thing)}
    if signature := signature_of(thing):
        facts["signature"] = signature
    if inspect.isclass(thing) and hasattr(thing, "_fields"):
        facts["order"] = list(thing._fields)
    return facts


def member_facts(owner, name):
    if hasattr(owner, name):
        return facts_of(getattr(owner, name))
    if any(name in getattr(owner, each, ()) for each in FIELD_LISTS):
        return {"is_called": False}
    if re.search(rf"[( ]{name}[,=)]", signature_of(owner) or ""):  # a field that only its instances have
        return {"is_called": False}
    return None


def look_up(key):
    """The facts of `module`, `module:name` or `module:Class.member`, or None if it is gone."""
    module, _, dotted = key.partition(":")
    name, _, member = dotted.partition(".")
    try:
        found = import_module(module)
        if not name:
            return {}
        found = getattr(found, name)
    except (ImportError, AttributeError) as error:
        print(f"{key}: {error}", file=sys.stderr)
        return None
    return member_facts(found, member) if member else facts_of(found)


@functools.cache
def packages():
    project = tomllib.loads(Path("pyproject.toml").read_text())
    return project["tool"]["hatch"]["build"]["targets"]["wheel"]["packages"]


def is_ours(thing):
    return (getattr(thing, "__module__", None) or "").partition(".")[0] in packages()


def defined_in(body):
    for node in body:
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            yield node.name
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            targets = node.targets if isinstance(node, ast.Assign) else [node.target]
            names = (each for target in targets for each in ast.walk(target) if isinstance(each, ast.Name))
            yield from (each.id for each in names if isinstance(each.ctx, ast.Store))


@functools.cache
def source_of(module):
    return ast.parse(Path(sys.modules[module].__file__).read_text()).body


def public_names(module):
    body = source_of(module.__name__)
    names = {*defined_in(body), *getattr(module, "__all__", ())}
    if hasattr(module, "__path__"):
        imports = [node for node in body if isinstance(node, ast.ImportFrom)]
        own = [node for node in imports if node.level or node.module.partition(".")[0] in packages()]
        names |= {alias.asname or alias.name for node in own for alias in node.names}
    return sorted(name for name in names if not name.startswith("_"))


def public_members(cls):
    names = set()
    for base in filter(is_ours, cls.__mro__):
        for node in source_of(base.__module__):
            if isinstance(node, ast.ClassDef) and node.name == base.__name__:
                names.update(defined_in(node.body))
    protocols = {"__call__", "__contains__", "__enter__", "__getitem__", "__iter__", "__len__"}
    return sorted(name for name in names - {"Meta", "Media"} if name in protocols or not name.startswith("_"))


def has_own_signature(thing):
    """A signature that comes from a library changes with the library's version."""
    if not inspect.isclass(thing):
        return is_ours(thing) and inspect.isroutine(inspect.unwrap(thing))
    own = [vars(base) for base in thing.__mro__ if is_ours(base)]
    return not issubclass(thing, enum.Enum) and any("__init__" in each or "__new__" in each for each in own)


def promised(facts, thing):
    kept = {fact: value for fact, value in facts.items() if fact in ("value", "order")}
    if "signature" in facts and has_own_signature(thing):
        kept["signature"] = facts["signature"]
    if inspect.isdatadescriptor(thing) or isinstance(thing, functools.cached_property):
        kept["is_called"] = False
    return kept


def find_names():
    found = {}
    for path in sorted(path for package in packages() for path in Path(package).rglob("*.py")):
        is_switched_off = path.parts[0] == "plugins" and os.environ.get("INTERSC_PLUGINS") == ""
        if "migrations" in path.parts or is_switched_off:
            continue
        module = import_module(".".join(path.with_suffix("").parts).removesuffix(".__init__"))
        found[module.__name__] = {}
        for name in public_names(module):
            key, thing = f"{module.__name__}:{name}", getattr(module, name)
            found[key] = promised(look_up(key), thing)
            for member in public_members(thing) if inspect.isclass(thing) else ():
                if (facts := look_up(f"{key}.{member}")) is not None:
                    found[f"{key}.{member}"] = promised(facts, getattr(thing, member, None))
    return found


def registries(names):
    found = {}
    for key in names:
        module, _, name = key.partition(":")
        thing = getattr(import_module(module), name, None) if name and "." not in name else None
        if callable(thing) or not (hasattr(thing, "register") and hasattr(thing, "items")):
            continue
        for entry_name, entry in thing.items():
            found[f"{key} > {entry_name}"] = {"value": entry.pattern} if hasattr(entry, "pattern") else {}
            found |= {f"{key} > {entry_name} > column {column}": {} for column in getattr(entry, "header", ())}
    return found


# Routes


def methods_of(view, is_recording):
    if actions := getattr(view, "actions", None):
        return [method for method in METHODS if method.lower() in actions]
    if view_class := getattr(view, "view_class", None):
        return [method for method in METHODS if hasattr(view_class, method.lower())]
    layer = view
    while inspect.isfunction(layer):
        if allowed := inspect.getclosurevars(layer).nonlocals.get("request_method_list"):  # require_http_methods
            return [method for method in METHODS if method in allowed]
        layer = getattr(layer, "__wrapped__", None)
    if not is_recording:
        return METHODS
    # It lets any method in, but only those that it looks for are promised.
    is_posted_to = inspect.isroutine(view) and "POST" in inspect.getsource(view)
    return ["GET", "POST"] if is_posted_to else ["GET"]


def routes(patterns, is_recording, prefix="/", namespace=""):
    from django.contrib.admindocs.views import simplify_regex

    found = {}
    for each in patterns:
        path = prefix + re.sub(r"<\w+:", "<", simplify_regex(str(each.pattern))[1:])
        if hasattr(each, "url_patterns"):
            found |= routes(
                each.url_patterns, is_recording, path, f"{each.namespace}:" if each.namespace else namespace
            )
            continue
        is_allauths = each.lookup_str.startswith("allauth.") and each.name not in SIGN_IN_ROUTES
        if each.name and not (is_recording and is_allauths):
            found[f"{path} named {namespace}{each.name}"] = {"takes": methods_of(each.callback, is_recording)}
    return found


# The API


def json_fields(key, schema, components, *, is_sent, is_required=False, inside=()):
    """One entry for a JSON value, and one for each field within it."""
    while "$ref" in schema or "allOf" in schema or "oneOf" in schema:
        if "$ref" in schema:
            if schema["$ref"] in inside:
                return {key: {}}
            inside = (*inside, schema["$ref"])
            schema = components[schema["$ref"].rpartition("/")[2]]
        else:
            schema = (schema.get("allOf") or schema["oneOf"])[0]
    facts = {"type": schema["type"]} if "type" in schema else {}
    if is_required:
        facts["is_required"] = True
    if is_sent and "enum" in schema:
        facts["choices"] = sorted(map(str, schema["enum"]))
    within = dict(schema.get("properties", {}))
    for name, keyword in (("[]", "items"), ("*", "additionalProperties")):
        if isinstance(schema.get(keyword), dict) and schema[keyword]:
            within[name] = schema[keyword]
    found = {key: facts}
    for name, part in within.items():
        must_be_sent = is_sent and name in schema.get("required", ())
        found |= json_fields(
            f"{key} > {name}", part, components, is_sent=is_sent, is_required=must_be_sent, inside=inside
        )
    return found


def api(document):
    found, components = {}, document["components"]["schemas"]
    for path, operations in document["paths"].items():
        for method, operation in operations.items():
            key = f"{method.upper()} {path}"
            found[key] = {}
            for each in operation.get("parameters", ()):
                if each["in"] != "path":
                    where, is_required = f"{key} > {each['in']} {each['name']}", each.get("required", False)
                    found |= json_fields(where, each["schema"], components, is_sent=True, is_required=is_required)
            request = operation.get("requestBody", {})
            for media, body in request.get("content", {}).items():
                where, is_required = f"{key} > request {media}", request.get("required", False)
                # A second media type for a body that was always needed asks nothing new of a caller.
                is_required = is_required and media == next(iter(request["content"]))
                found |= json_fields(where, body["schema"], components, is_sent=True, is_required=is_required)
            for status, response in operation["responses"].items():
                for media, body in response.get("content", {}).items():
                    where = f"{key} > {status}" if media == "application/json" else f"{key} > {status} {media}"
                    found |= json_fields(where, body["schema"], components, is_sent=False)
    return found


# Commands


def arguments(command, parser, common=()):
    counts = {0: ["none"], None: ["one"], "?": ["none", "one"], "*": ["none", "one", "many"], "+": ["one", "many"]}
    found, place = {command: {}}, 0
    for action in parser._actions:
        facts = {"takes": counts.get(action.nargs, ["one"])}
        if action.required and action.nargs != "*":
            facts["is_required"] = True
        if action.choices:
            facts["choices"] = sorted(map(str, action.choices))
        if action.option_strings:
            facts["value"] = action.dest  # its name in call_command
            found |= {f"{command} > {flag}": facts for flag in action.option_strings if flag not in common}
            continue
        place += 1
        found[f"{command} > argument {place}"] = facts
        if isinstance(action, argparse._SubParsersAction):
            for name, subparser in action.choices.items():
                found |= arguments(f"{command} {name}", subparser, common)
    return found


def commands(is_recording):
    from django.core.management import BaseCommand, get_commands, load_command_class

    common, found = BaseCommand().create_parser("intersc", "")._option_string_actions, {}
    for name, app in get_commands().items():
        is_wanted = app.partition(".")[0] in packages() if is_recording else not app.startswith("django.")
        if is_wanted:
            found |= arguments(name, load_command_class(app, name).create_parser("intersc", name), common)
    return found


# What an operator's files and a plugin's templates name


def note_variables_read():
    read, get = set(), type(os.environ).__getitem__

    def noting(environment, name):
        read.add(name)
        return get(environment, name)

    type(os.environ).__getitem__ = noting
    return read


def services(variables, is_recording):
    look_up("portal.gunicorn:bind")  # it reads variables of its own
    app = import_module("portal.celery").app
    app.loader.import_default_modules()
    if is_recording:  # libraries read variables too
        source = "".join(path.read_text() for package in packages() for path in Path(package).rglob("*.py"))
        variables = {name for name in variables if f'"{name}"' in source and not name.startswith("CELERY_")}
    tasks = {name: task for name, task in app.tasks.items() if not name.startswith("celery.")}
    return (
        {f"task {name}": {"signature": signature_of(task.run)} for name, task in tasks.items()}
        | {f"queue {name}": {} for name in app.amqp.queues}
        | {f"unit {path.name}": {} for path in Path("deploy").rglob("*.service")}
        | {f"variable {name}": {} for name in variables}
    )


def blocks_of(engine, name):
    from django.template.loader_tags import BlockNode, ExtendsNode

    nodes = engine.get_template(name).nodelist
    yield from (block.name for block in nodes.get_nodes_by_type(BlockNode))
    for extends in nodes.get_nodes_by_type(ExtendsNode):
        yield from blocks_of(engine, extends.parent_name.resolve({}))


def templates(is_recording):
    from django.template import Engine, TemplateDoesNotExist

    engine, found = Engine.get_default(), {}
    libraries = [(f"load {name}", library) for name, library in engine.template_libraries.items()]
    for label, library in libraries + [("built in", library) for library in engine.template_builtins]:
        for kind, functions in (("tag", library.tags), ("filter", library.filters)):
            found |= {
                f"{label} > {kind} {name}": {} for name, each in functions.items() if not is_recording or is_ours(each)
            }
    for name in PLUGINS_TEMPLATES:
        try:
            found |= {name: {}} | {f"{name} > block {block}": {} for block in blocks_of(engine, name)}
        except TemplateDoesNotExist:
            continue  # the comparison reports it as lost
    return found


def describe(old_names):
    variables, is_recording = note_variables_read(), old_names is None
    django.setup()
    from django.urls import get_resolver
    from drf_spectacular.generators import SchemaGenerator

    names = find_names() if is_recording else {key: facts for key in old_names if (facts := look_up(key)) is not None}
    return {
        "names": names,
        "registries": registries(names),
        "routes": routes(get_resolver().url_patterns, is_recording),
        "api": api(SchemaGenerator().get_schema(public=True)),
        "commands": commands(is_recording),
        "services": services(variables, is_recording),
        "templates": templates(is_recording),
    }


if __name__ == "__main__":
    output, *given = map(Path, sys.argv[1:])
    output.write_text(json.dumps(describe(json.loads(given[0].read_text()) if given else None)))
