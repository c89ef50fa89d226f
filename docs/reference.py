"""Writes docs/reference.md from the schemas and the built-in functions: python docs/reference.py"""

import inspect
import json
import math
import types
import typing
from pathlib import Path

from pydantic import BaseModel

import mse
from mse.authoring.catalogue import data_needed
from mse.management.assessments import ASSESSMENTS
from mse.management.checks import CHECKS
from mse.management.rules import RULES
from mse.management.steps import STEPS
from mse.settings.model_schema import ModelSpec
from mse.settings.parameters import Parameter
from mse.settings.scenario_schema import ScenarioSpec
from mse.settings.schema import schemas_in
from mse.settings.study_schema import ProcedureSpec
from mse.simulation.metrics import METRICS

PAGE = Path(__file__).with_suffix(".md")
OPENING = """# Reference

Every key of a study's files, and every built-in function. `python docs/reference.py` writes this page from the code.
Any file may also have [`extends`](studies.md#variants), and a model may have `every_stock`. `mse COMMAND --help` lists a
command's options.
"""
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
    return "" if absent else f"`{value:g}`" if isinstance(value, float) else f"`{json.dumps(value)}`"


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
    yield from filter(None, [schema.__doc__])
    yield from [f"As in {kind(like)}: {', '.join(f'`{name}`' for name in same)}."] if same else []
    yield from [table(["Key", "Value", "Default", "Meaning"], rows)] if rows else []
    for inner in (inner for field in fields.values() for inner in schemas_in(field.annotation)):
        yield from keys(inner, done, "###") if inner not in done else ()


def functions(heading, built_in):
    def parameter(p):
        return f"`{p.name}`" if p.default in (p.empty, None) else f"`{p.name} = {json.dumps(p.default)}`"

    def row(name, function):
        own = [p for p in inspect.signature(function).parameters.values() if p.kind == p.KEYWORD_ONLY]
        return [
            f"`{name}`",
            ", ".join(parameter(p) + " (optional)" * (p.default is None) for p in own),
            function.__doc__ + ("" if heading == "Metrics" else f" Needs {data_needed(function)}."),
        ]

    return f"## {heading}", table(
        ["Function", "Parameters", "What it gives"], [row(*each) for each in built_in.items()]
    )


def python():
    names = [name for name in mse.__all__ if name != "__version__"]
    rows = [[f"`mse.{name}`", inspect.getdoc(getattr(mse, name)).split("\n\n")[0]] for name in names]
    note = "These names are public, and are kept for good. `help()` on each says more."
    return "## Python", note, table(["Name", "What it is"], rows)


def page():
    done, parts = [], []
    for schema in (ScenarioSpec, ProcedureSpec, ModelSpec):
        parts += keys(schema, done)
    for heading, built_in in {
        "Assessments": ASSESSMENTS,
        "Rules": RULES,
        "Steps": STEPS,
        "Checks": CHECKS,
        "Metrics": METRICS,
    }.items():
        parts += functions(heading, built_in)
    return "\n\n".join([OPENING.strip(), *parts, *python()]) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
