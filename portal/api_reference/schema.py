"""The step of drf-spectacular that groups the finished schema by task, and adds the examples."""

from typing import Any

from django.urls import reverse

from portal.api_reference.examples import Example, examples
from portal.api_reference.tasks import TASKS, Task, task_of

Json = dict[str, Any]

_INTRODUCTION = """\
Inter-SC Trades. InterSC is independent of CAISO and does not connect to its systems.

Make a token on the [tokens page]({tokens}), which also has a first call to copy. The [manual]({manual}) explains
retries, paging, limits and errors.

In each task, the main operations come first, and have an example. The examples follow the made-up SCs ALDER and BIRCH
through one trade date, and an answer shows only the first three objects of a list. To run one, set `API` to this
site's address with `/api/v1` after it, set `TOKEN`, and put in your own SCs, dates and ids.

**Try it out** sends a real request, as the user who is signed in.
"""


def as_reference(result: Json, **_: object) -> Json:
    """Changes only what is there to be read. Operation ids, paths and shapes stay as they are."""
    for path, operations in result["paths"].items():
        for method, operation in operations.items():
            operation["tags"] = [task_of(path).name]
            for example in examples():
                if example.operation_id == operation["operationId"]:
                    _add_example(operation, example, method, path)

    result["paths"] = _in_order_of_examples(result["paths"])
    in_use = {task_of(path) for path in result["paths"]}
    result["tags"] = [_tag(task) for task in TASKS if task in in_use]
    result["info"]["description"] = _INTRODUCTION.format(tokens=reverse("tokens"), manual=_in_manual("api/"))
    return result


def _in_order_of_examples(paths: Json) -> Json:
    """The same paths and methods, with those that have an example first."""
    place = {example.operation_id: number for number, example in enumerate(examples())}
    operations = [(path, method, each) for path, by_method in paths.items() for method, each in by_method.items()]
    operations.sort(key=lambda found: place.get(found[-1]["operationId"], len(examples())))
    ordered: Json = {}
    for path, method, operation in operations:
        ordered.setdefault(path, {})[method] = operation
    return ordered


def _in_manual(place: str) -> str:
    return reverse("manual") + place


def _tag(task: Task) -> Json:
    manual = {"description": "Manual", "url": _in_manual(task.manual)}
    return {"name": task.name, "description": task.description, "externalDocs": manual}


def _add_example(operation: Json, example: Example, method: str, path: str) -> None:
    response = operation["responses"]["4XX" if example.is_refusal else str(example.status)]
    response["content"]["application/json"]["example"] = example.answer
    if example.is_refusal:
        response["description"] += f" For example, {example.status}: {example.summary}"
        return

    about = operation.get("description", "")
    shell = example.as_shell(method, path)
    operation["description"] = f"{about}\n\n**Example.** {example.summary}\n\n```sh\n{shell}\n```".lstrip()
    given = example.path_values | example.query
    for parameter in operation.get("parameters", ()):
        if (value := given.get(parameter["name"])) is not None:
            parameter["example"] = str(value) if parameter["schema"].get("type") == "string" else value
    if example.file is not None:
        form = {"file": example.file, **(example.body or {})}
        operation["requestBody"]["content"]["multipart/form-data"]["example"] = form
    elif example.body is not None:
        operation["requestBody"]["content"]["application/json"]["example"] = example.body
