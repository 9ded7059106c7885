"""Lists what programs may rely on, one fact to a line.

released.txt is this script's output for release 0.1.0. To add a release, run it from the root of
that release's checkout, with its packages installed: `PYTHONPATH=. python PATH/describe.py`.
"""

import importlib
import inspect
import json
import tempfile
import typing
from pathlib import Path

import msgspec
import typer.main
from prometheus_client.parser import text_string_to_metric_families

from ratingd.config import Config, load_config
from ratingd_cli.main import app
from tests.servers import Server, wait_for
from tests.service.harness import Service, game

SETTINGS = {"daemon": {"audit_interval": 0.1}}
_PUBLIC_KEYS = "results", "leaderboard", "status", "updates", "rejected"
_PROTOCOLS = "init enter exit aenter aexit iter len getitem contains"


def python_names():
    for module in map(importlib.import_module, ["ratingd", "ratingd.client"]):
        for name in module.__all__:
            yield from _value(f"{module.__name__}.{name}", getattr(module, name))
    yield from _value("ratingd.config.load_config", load_config)


def _value(name, value):
    yield name
    if inspect.isfunction(value):
        yield from _arguments(name, value)
    elif inspect.isclass(value):
        if issubclass(value, Exception | tuple):
            yield from (f"{name} is a {base.__name__}" for base in value.__mro__[1:-1])
        fields = getattr(value, "_fields", None) or getattr(value, "__match_args__", ())
        yield from (f"{name}.{field} is field {at}" for at, field in enumerate(fields))
        for member in dir(value):
            own = member in vars(value) and member.strip("_") in _PROTOCOLS.split()
            inherited = hasattr(Exception, member) or hasattr(tuple, member)
            if (own or not (member.startswith("_") or inherited)) and not _internal(value, member):
                yield from _value(f"{name}.{member}", getattr(value, member))


def _internal(kind, member):
    """Only `rate` makes a `Ratings`."""
    return (kind.__name__, member) == ("Ratings", "__init__")


def _arguments(name, function):
    signature = inspect.signature(function)
    # In 0.1.0 a client's method showed `keys` where `self` is.
    given = [p for p in signature.parameters.values() if p.name not in ("self", "keys")]
    named = [p for p in given if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)]
    yield f"{name} requires ({', '.join(p.name for p in named if p.default is p.empty)})"
    for at, parameter in enumerate(given):
        if parameter.kind is parameter.VAR_KEYWORD:
            for options in typing.get_args(parameter.annotation):  # Unpack[a TypedDict]
                yield from (f"{name} takes {option}" for option in options.__annotations__)
        elif parameter.kind is parameter.VAR_POSITIONAL:
            yield f"{name} takes any number from {at}"
        else:
            yield f"{name} takes {parameter.name}"
            if parameter.kind is not parameter.KEYWORD_ONLY:
                yield f"{name} takes {parameter.name} at {at}"


def commands(command=None, name="ratingd"):
    command = command or typer.main.get_command(app)
    yield f"{name} requires {sum(parameter.required for parameter in command.params)} values"
    positional = [p for p in command.params if p.param_type_name == "argument"]
    yield from (f"{name} takes argument {at}" for at in range(len(positional)))
    for option in (p for p in command.params if p not in positional):
        for flag in option.opts + option.secondary_opts:
            yield f"{name} {flag}" + ("" if option.is_flag else " VALUE")
    for word, inner in getattr(command, "commands", {}).items():
        yield from commands(inner, f"{name} {word}")


def settings(tree=None, path=""):
    """Each key with its default, as JSON."""
    for key, value in (tree or msgspec.to_builtins(Config())).items():
        if isinstance(value, dict):
            yield from settings(value, f"{path}{key}.")
        else:
            yield f"{path}{key} = {json.dumps(value)}"


def exercise(service):
    """Make every public key and metric appear."""
    service.pool().settle(game("ann", "bo"), game("ann", "ann"))
    wait_for(lambda: service.metric("ratingd_audit_error_points") is not None, ignoring=OSError)


def routes(service):
    document = json.loads(service.get("/openapi.json"))

    def fields(schema, path):
        if "$ref" in schema:
            schema = document["components"]["schemas"][schema["$ref"].rpartition("/")[2]]
        yield from (f"{path} may be {word}" for word in schema.get("enum", ()))
        if "type" in schema:
            yield f"{path} is {schema['type']}"
        for inner in schema.get("anyOf", []) + schema.get("oneOf", []):
            yield from fields(inner, path)
        for inner in schema.get("items"), schema.get("additionalProperties"):
            if isinstance(inner, dict):
                yield from fields(inner, f"{path}[]")
        for name, inner in schema.get("properties", {}).items():
            yield from fields(inner, f"{path}.{name}")

    for path, methods in document["paths"].items():
        for method, route in methods.items():
            name, parameters = f"{method.upper()} {path}", route.get("parameters", [])
            yield f"{name} requires {sorted(p['name'] for p in parameters if p.get('required'))}"
            yield from (f"{name} takes {parameter['name']}" for parameter in parameters)
            for part, body in ({"body": route.get("requestBody", {})} | route["responses"]).items():
                for content in body.get("content", {}).values():
                    yield from fields(content.get("schema", {}), f"{name} {part}")
    for path in "/healthz", "/readyz":
        yield from (f"GET {path} 200.{name}" for name in json.loads(service.get(path)))


def redis_keys(service):
    redis = service.redis
    for key in (f"ratingd:{{default}}:{name}" for name in _PUBLIC_KEYS):
        kind = redis.type(key).decode()
        yield f"{key} is a {kind}"
        if kind in ("hash", "stream"):
            fields = redis.hgetall(key) if kind == "hash" else redis.xrange(key)[0][1]
            yield from (f"{key} has {field.decode()}" for field in fields)


def metrics(service):
    for family in text_string_to_metric_families(service.get("/metrics")):
        for sample in family.samples if family.name.startswith("ratingd_") else ():
            labels = sorted(f"{name}={value}" for name, value in sample.labels.items())
            labels = ["le" if label.startswith("le=") else label for label in labels]
            yield f"{sample.name}{{{','.join(labels)}}} is of a {family.type}"


OF_THE_CODE = python_names, commands, settings
OF_A_SERVICE = routes, redis_keys, metrics


def main():
    with (
        tempfile.TemporaryDirectory() as folder,
        Server(Path(folder)) as server,
        Service(Path(folder), server.url, **SETTINGS) as service,
    ):
        exercise(service.start())
        for part in OF_THE_CODE + OF_A_SERVICE:
            facts = part(service) if part in OF_A_SERVICE else part()
            print(*(f"{part.__name__}: {fact}" for fact in sorted(set(facts))), sep="\n")


if __name__ == "__main__":
    main()
