"""The API's reference is grouped by task, and its examples are true.

When an answer has changed on purpose, or story.py has a new call, record the examples again, and read the difference:

    RECORD_EXAMPLES=1 pytest tests/portal/api/test_reference.py -k answers
"""

import json
import os
import re
import subprocess
from dataclasses import asdict
from functools import cache, partial
from ipaddress import ip_network
from urllib.parse import urldefrag

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client
from drf_spectacular.generators import SchemaGenerator
from jsonschema import Draft4Validator, FormatChecker

from market.services.tokens import make_token
from portal.api_reference.examples import RECORD, Example, examples
from portal.api_reference.tasks import OTHER, PLUGINS, task_of
from tests.portal.api import story
from tests.portal.manual.support import Served
from tests.support import MORNING

pytestmark = pytest.mark.django_db

MOST_ITEMS = 3
# What differs from run to run: the database's numbers, which some texts carry too.
VARYING = re.compile(r"(.*_)?(ids?|url|versions?)|next_since")
NUMBERED = re.compile(r"(?i)\b(deal|submission|dispute|invoice|proposal) \d+")
SECRETS = {"secret": "whsec_MADE-UP", "invitation_path": "/accounts/invitation/MADE/UP/"}


@cache
def schema():
    return json.loads(json.dumps(SchemaGenerator().get_schema(public=True), default=str))


def operations():
    """Each operation's method, path and description in the schema, by its id."""
    return {
        operation["operationId"]: (method, path, operation)
        for path, by_method in schema()["paths"].items()
        for method, operation in by_method.items()
    }


def shortened(value):
    if isinstance(value, dict):
        return {name: SECRETS.get(name) or shortened(each) for name, each in value.items()}
    if isinstance(value, list) and all(isinstance(each, dict) for each in value):
        return [shortened(each) for each in value[:MOST_ITEMS]]
    return value


def steady(value, name=""):
    """The value with only the type of whatever differs from run to run."""
    if isinstance(value, dict):
        return {key: steady(each, key) for key, each in value.items()}
    if isinstance(value, list):
        return [steady(each, name) for each in value]
    if VARYING.fullmatch(name) and not name.endswith(("sc_id", "sc_ids", "resource_id")):
        return type(value).__name__
    return NUMBERED.sub(r"\1 N", value) if isinstance(value, str) else value


def request(made, token, operation_id, summary, body=None, *, query=None, file=None, status=None, **path_values):
    """Makes one request of the story. With a summary, it is kept in `made` as an example."""
    method, path, _ = operations()[operation_id]
    send = partial(getattr(Client(), method), path.format(**path_values), query_params=query)
    headers = {"Authorization": f"Token {token}"}
    if file:
        reply = send((body or {}) | {"file": SimpleUploadedFile("example.csv", f"{file}\n".encode())}, headers=headers)
    elif body is not None:
        reply = send(body, content_type="application/json", headers=headers)
    else:
        reply = send(headers=headers)
    assert reply.status_code in ([status] if status else [200, 201]), f"{operation_id}: {reply.text}"
    assert "X-Ignored-Parameters" not in reply, operation_id
    if summary:
        answer = shortened(reply.json())
        made.append(Example(operation_id, summary, path_values, query or {}, body, file, reply.status_code, answer))
    return reply.json()


def test_the_examples_requests_work_and_give_the_answers_that_are_shown(set_clock, names, settings):
    names["hooks.example"], settings.WEBHOOK_NETWORKS = ["127.0.0.1"], [ip_network("127.0.0.1/32")]
    set_clock(MORNING)
    made = []

    story.tell(*(partial(request, made, make_token(user)) for user in story.set_the_scene()), set_clock)

    if os.environ.get("RECORD_EXAMPLES"):
        RECORD.write_text(json.dumps([asdict(each) for each in made], indent=1, ensure_ascii=False) + "\n")
        examples.cache_clear()
    assert [each.operation_id for each in made] == [each.operation_id for each in examples()], __doc__
    for sent, shown in zip(made, examples(), strict=True):
        assert steady(asdict(sent)) == steady(asdict(shown)), __doc__


def test_the_example_statement_has_the_amounts_that_its_summary_gives():
    [example] = (each for each in examples() if each.operation_id == "statements_retrieve")

    assert sorted(line["amount"] for line in example.answer["lines"]) == ["1000.00", "3200.00", "800.00"]


def with_nulls(shape):
    """OpenAPI 3.0's `nullable`, as JSON Schema says it."""
    if isinstance(shape, list):
        return [with_nulls(each) for each in shape]
    if not isinstance(shape, dict):
        return shape
    inner = {name: with_nulls(each) for name, each in shape.items()}
    return {"anyOf": [inner, {"type": "null"}]} if shape.get("nullable") is True else inner


def published_examples():
    """Each example in the schema, with its operation's id and the shape that it must have."""
    for operation_id, (_, _, operation) in operations().items():
        for parameter in operation.get("parameters", ()):
            if "example" in parameter:
                yield operation_id, parameter["schema"], parameter["example"]
        for part in (operation.get("requestBody", {}), *operation["responses"].values()):
            for content in part.get("content", {}).values():
                if "example" in content:
                    yield operation_id, content["schema"], content["example"]


def test_every_example_fits_the_schema():
    components = {"components": with_nulls(schema()["components"])}
    published = list(published_examples())

    faults = [
        f"{operation_id}: {fault.json_path}: {fault.message}"
        for operation_id, shape, value in published
        for fault in Draft4Validator(with_nulls(shape) | components, format_checker=FormatChecker()).iter_errors(value)
    ]

    assert {operation_id for operation_id, *_ in published} == {each.operation_id for each in examples()}
    assert faults == []


def test_every_operation_belongs_to_one_task_that_the_schema_describes():
    tags = {operation_id: operation["tags"] for operation_id, (_, _, operation) in operations().items()}

    assert [each for each in tags if tags[each] == [OTHER.name]] == [], "Add its route to api_reference/tasks.py."
    assert {tag for [tag] in tags.values()} == {tag["name"] for tag in schema()["tags"]}


@pytest.mark.parametrize(
    ("route", "task"),
    [
        ("trades/{id}/", "Watch your trades"),
        ("trades/{id}/accept/", "Accept, amend or cancel"),
        ("deals/{id}/proposals/", "Agree with the other SC"),
        ("disputes/{id}/notes/", "Read invoices and dispute lines"),
        ("ibaa/studies/", "Run the market"),
        ("sheets/of_a_new_plugin/", "Use the plugins"),
    ],
)
def test_a_route_goes_to_the_task_that_fits_it_best(route, task):
    assert task_of(f"/api/v1/{route}").name == task


def test_every_task_of_the_core_has_an_example():
    with_examples = {operations()[each.operation_id][2]["tags"][0] for each in examples()}

    assert {tag["name"] for tag in schema()["tags"]} - {PLUGINS.name} == with_examples


def test_every_task_links_to_a_place_in_the_manual(client):
    for tag in schema()["tags"]:
        path, anchor = urldefrag(tag["externalDocs"]["url"])
        reply = client.get(path)

        assert reply.status_code == 200, path
        assert anchor in ("", *Served(reply).anchors), anchor


@pytest.mark.slow
@pytest.mark.parametrize("operation_id", ["locations_list", "submissions_create", "uploads_file_create"])
def test_the_command_in_a_description_runs(live_server, shared_market, tmp_path, operation_id):
    alder, *_ = story.set_the_scene()
    variables = {"API": f"{live_server.url}/api/v1", "TOKEN": make_token(alder), "no_proxy": "*"}
    [command] = re.findall(r"```sh\n(.*?)```", operations()[operation_id][2]["description"], re.DOTALL)
    [example] = (each for each in examples() if each.operation_id == operation_id)

    printed = subprocess.check_output(["sh", "-ec", command], env=os.environ | variables, cwd=tmp_path)

    assert json.loads(printed).keys() == example.answer.keys()
