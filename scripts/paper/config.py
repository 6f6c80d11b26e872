"""Check the workflow's settings before anything runs, and name each one that is wrong."""

import copy
import datetime
import difflib
import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

from jsonschema import Draft202012Validator, ValidationError

from hyperlcs.errors import InputError


def checked(config: Mapping[str, Any], schema: Mapping[str, Any]) -> dict[str, Any]:
    """`config` with its numbers as the types that `schema` asks for, or an error."""
    schema = _closed(copy.deepcopy(dict(schema)))
    result = typed(config, schema)
    errors = Draft202012Validator(schema).iter_errors(result)
    problems = sorted({problem for error in errors for problem in _describe(error)})
    if problems:
        raise InputError("The config cannot be used:\n  " + "\n  ".join(problems))
    return result


def _closed(schema: Any) -> Any:
    """By default, make each section of the schema require all its keys and refuse any other."""
    if isinstance(schema, dict):
        if "properties" in schema:
            schema.setdefault("additionalProperties", False)
            schema.setdefault("required", list(schema["properties"]))
        inner = [schema.get("items"), schema.get("additionalProperties")]
        for part in [*inner, *schema.get("properties", {}).values()]:
            _closed(part)
    return schema


def typed(value: Any, schema: Any) -> Any:
    """YAML reads 1e-5 as text and 2006-11-29 as a date; --config reads nested values as text."""
    schema = schema if isinstance(schema, dict) else {}
    if isinstance(value, Mapping):
        known, other = schema.get("properties", {}), schema.get("additionalProperties")
        return {key: typed(item, known.get(key, other)) for key, item in value.items()}
    if isinstance(value, list):
        return [typed(item, schema.get("items")) for item in value]
    if isinstance(value, datetime.date):
        return value.isoformat()
    wanted = schema.get("type", ())
    if isinstance(value, str) and "boolean" in wanted:
        return {"true": True, "false": False}.get(value.lower(), value)
    if type(value) in (str, int, float) and ("number" in wanted or "integer" in wanted):
        with suppress(ValueError, OverflowError):
            number = float(value)
            if not math.isfinite(number):
                return str(value)
            if "number" in wanted:
                return number
            if number.is_integer():
                return int(value) if str(value).isdigit() else int(number)
    return value


def _describe(error: ValidationError) -> Iterator[str]:
    def name(*keys: Any) -> str:
        return ".".join(map(str, [*error.absolute_path, *keys]))

    schema: Any = error.schema
    instance: Any = error.instance
    if error.validator == "additionalProperties":
        known = list(schema.get("properties", ()))
        for key in set(instance) - set(known):
            close = difflib.get_close_matches(str(key), known, n=1)
            hint = f"Did you mean {close[0]}?" if close else f"Known here: {', '.join(known)}."
            yield f"{name(key)} is not a setting. {hint}"
    elif error.validator == "required":
        yield from (f"{name(key)} is missing." for key in schema["required"] if key not in instance)
    else:
        yield f"{name()}: {error.message}."
