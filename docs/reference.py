"""Writes docs/reference.md from the schemas and the built-in functions: python docs/reference.py"""

import inspect
import json
import math
import textwrap
import types
import typing
from pathlib import Path

from pydantic import BaseModel

import mse
from mse.authoring.catalogue import FUNCTIONS, data_needed
from mse.authoring.entries import SHARED_PARAMETERS, Entry
from mse.settings.messages import schemas_in
from mse.settings.model_schema import ModelSpec
from mse.settings.parameters import Parameter
from mse.settings.scenario_schema import ScenarioSpec
from mse.settings.study_schema import ProcedureSpec

PAGE = Path(__file__).with_suffix(".md")
OPENING = """# Reference

This page is for looking things up. It has the keys of a [scenario](#scenario), a [procedure](#procedure) and a
[model](#model); the formula, defaults and an example of each built-in [assessment](#assessments), [rule](#rules),
[step](#steps), [check](#checks) and [metric](#metrics); and the [Python names](#python).

Any file may also have [`extends`](studies.md#variants), and a model may have `every_stock`. In a terminal, `mse list rfb`
prints one function's entry, and `mse run --help` a command's options. `python docs/reference.py` writes this page from the code.
"""
INTRODUCTIONS = {
    "assessments": "An assessment turns the data into an estimate of each stock, for a rule that sets F.",
    "rules": """A rule gives a catch limit for each stock, and these are summed unless `limits = "by_stock"`. The last years are
the last that the procedure can see, given its `lag`. The last limit is last year's or, after a closure, the last one before
it. Where a rule needs a recent mean of the index and those years had no survey, the latest survey stands in.""",
    "steps": """A step changes the limit that the rule, or the step before it, gave. An amount is for the whole fishery unless it
is given by stock.""",
    "checks": """A check gives a value for each stock. It triggers when that is `below` or `above` a bound, or outside a `band`.
Without the data for a value, it is not assessed.""",
    "metrics": """A metric measures the true outcome over its `years`, and SSB is spawning biomass. Most give a value for each
replicate, whose mean is reported. The others are [statistics over the replicates](statistics.md). The examples are lines of a
scenario's file.""",
}
PLAIN = {int: "whole number", float: "number", str: "text", bool: "true or false", typing.Any: "any"}
TITLES = {
    "ReferenceSpec": "Reference points",
    "FunctionSpec": "Rule",
    "LengthsSpec": "Length compositions",
    "ModelsSpec": "Scenario models",
    "RebuildStockSpec": "Rebuilding stock",
}


def title(schema):
    words = "".join(f" {c.lower()}" if c.isupper() else c for c in schema.__name__.removesuffix("Spec"))
    return TITLES.get(schema.__name__, words.strip().capitalize())


def kind(annotation):
    origin, inner = typing.get_origin(annotation), typing.get_args(annotation)
    if origin is typing.Annotated:
        return kind(inner[0])
    if origin in (typing.Union, types.UnionType):
        return " or ".join(kind(each) for each in inner if each is not type(None))
    if origin is typing.Literal:
        return ", ".join(f'`"{value}"`' for value in inner)
    if origin is list:
        return f"list of {kind(inner[0])}"
    if origin is dict:
        return f"{kind(inner[1])}, by {'name' if inner[0] is str else 'number'}"
    return PLAIN.get(annotation) or f"[{title(annotation).lower()}](#{title(annotation).lower().replace(' ', '-')})"


def default(field):
    value = field.default
    if field.is_required():
        return "required"
    if isinstance(value, Parameter):
        value = value.value
    if isinstance(value, dict) and list(value) == [0]:
        value = value[0]
    absent = value in (None, "", [], {}, math.inf, -math.inf, 1e9) or isinstance(value, BaseModel)
    if absent:
        return ""
    return f"`{value:g}`" if isinstance(value, float) else f"`{json.dumps(value)}`"


def table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(" ".join(cell.split()) for cell in line) + " |" for line in lines)


def keys(schema, done, level="##"):
    """The schema's section, then those of the tables in it. Keys shared with an earlier section are stated once."""
    done.append(schema)
    fields = schema.model_fields

    def shared(other):
        return [name for name in fields if repr(other.model_fields.get(name)) == repr(fields[name])]

    like = max(done[:-1], key=lambda other: len(shared(other)), default=None)
    same = shared(like) if like and len(shared(like)) > 2 else []
    rows = [
        [f"`{name}`", kind(f.annotation), default(f), f.description] for name, f in fields.items() if name not in same
    ]
    yield f"{level} {title(schema)}"
    if schema.__doc__:
        yield schema.__doc__
    if same:
        yield f"As in {kind(like)}: {', '.join(f'`{name}`' for name in same)}."
    if rows:
        yield table(["Key", "Value", "Default", "Meaning"], rows)
    for field in fields.values():
        for inner in schemas_in(field.annotation):
            if inner not in done:
                yield from keys(inner, done, "###")


def shared_parameters():
    yield "## Parameters that functions share"
    yield table(["Parameter", "Meaning"], [[f"`{name}`", meaning] for name, meaning in SHARED_PARAMETERS.items()])


def functions(group, built_in):
    """An introduction, a table of contents, and then each function's entry."""
    yield f"## {group.capitalize()}"
    yield INTRODUCTIONS[group]
    singular = group.removesuffix("s").capitalize()
    rows = []
    for name, function in built_in.items():
        summary = Entry(function).explanation.split("\n\n")[0]
        needs = [] if group == "metrics" else [data_needed(function)]
        rows.append([f"[`{name}`](#{singular.lower()}-{name})", summary, *needs])
    yield table([singular, "What it is", "Needs"][: len(rows[0])], rows)
    for name, function in built_in.items():
        yield f"### {singular} `{name}`"
        yield from entry(Entry(function))


def entry(of):
    for paragraph in of.explanation.split("\n\n"):
        yield f"```text\n{textwrap.dedent(paragraph)}\n```" if paragraph.startswith(" ") else paragraph
    if settings := of.settings():
        yield "\n".join(f"- {heading}: {', '.join(written)}" for heading, written in settings.items())
    yield f"```toml\n{of.example}\n```"


def python():
    names = [name for name in mse.__all__ if name != "__version__"]
    rows = [[f"`mse.{name}`", inspect.getdoc(getattr(mse, name)).split("\n\n")[0]] for name in names]
    note = "These names are public, and are kept for good. `help()` on each says more."
    return "## Python", note, table(["Name", "What it is"], rows)


def page():
    done, parts = [], []
    for schema in (ScenarioSpec, ProcedureSpec, ModelSpec):
        parts += keys(schema, done)
    parts += shared_parameters()
    for group, built_in in FUNCTIONS.items():
        parts += functions(group, built_in)
    return "\n\n".join([OPENING.strip(), *parts, *python()]) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
