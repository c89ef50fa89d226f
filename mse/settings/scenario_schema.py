"""The keys of a scenario file."""

from __future__ import annotations

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from mse.base import limits
from mse.settings.schema import NonNegative, Schema, Span
from mse.settings.study_schema import CheckSpec, FunctionSpec

Label = Annotated[str, Field(min_length=1, max_length=limits.LABEL)]


class MetricSpec(FunctionSpec):
    years: Span | None = None
    """The first and last projected years that count, where the first projected year is 1."""
    better: Literal["higher", "lower"] | None = None
    """Which way is good. A built-in metric knows; for your own, the default is higher."""
    units: str | None = None
    """For labels, where `biomass` stands for the models' unit of biomass. A built-in metric knows its own."""
    weight: NonNegative = 0
    """Its weight in the score that ranks the procedures."""


class ObjectiveSpec(Schema):
    metric: str | None = None
    """The metric tested. The default is the table's own name."""
    statistic: Literal["mean", "median"] = "mean"
    """The statistic over replicates that must meet the threshold."""
    models: Literal["worst", "pooled"] = "worst"
    """Meet it in every core model, or over the core models pooled by their weights."""
    at_least: float | None = None
    """The lowest value that passes."""
    at_most: float | None = None
    """The highest value that passes."""

    @model_validator(mode="after")
    def _one_threshold(self) -> Self:
        if (self.at_least is None) == (self.at_most is None):
            raise ValueError("an objective needs one threshold. Give `at_least` or `at_most`.")
        return self


class ModelsSpec(Schema):
    core: Annotated[list[str], Field(min_length=1)]
    """The models in which a procedure must meet the objectives. The first is the base model."""
    stress: list[str] = []
    """Models that are shown but do not decide the ranking."""
    weights: dict[str, NonNegative] = {}
    """Weights of core models in the score; 1 unless given."""
    settings: dict[str, Any] = {}
    """Keys of a model file, laid over every model."""


class LabelsSpec(Schema):
    """A few words to show in place of a name. The tables and the results keep the names."""

    models: dict[str, Label] = {}
    """By the model's name, without its folder."""
    procedures: dict[str, Label] = {}
    """By the procedure's name, without its folder."""
    stocks: dict[str, Label] = {}
    """By the stock's name."""
    fleets: dict[str, Label] = {}
    """By the fleet's name."""
    metrics: dict[str, Label] = {}
    """By the metric's name. The default is its description."""


class ScenarioSpec(Schema):
    title: str = ""
    """The report's heading."""
    description: str = ""
    """What the study asks."""
    caveat: str = ""
    """What a reader must bear in mind. It is shown with every result, after the models' own caveats."""
    labels: LabelsSpec = LabelsSpec()
    """Words for the report to use in place of names."""
    glossary: dict[str, str] = {}
    """The study's own terms, and what they mean, for the report's glossary."""
    years: Annotated[int, Field(ge=1, le=limits.YEARS)]
    """How many years to project."""
    replicates: Annotated[int, Field(ge=1, le=limits.REPLICATES)] = 1000
    """Futures for each model and procedure."""
    seed: Annotated[int, Field(ge=0, lt=2**63)] = 1
    """Fixes every random number of the futures."""
    band_replicates: Annotated[int, Field(ge=20, le=10_000)] = 200
    """Separate futures of each core model that set the bands of checks."""
    models: ModelsSpec
    """The operating models, by name or path."""
    procedures: Annotated[list[str], Field(min_length=1)]
    """The procedures, by name or path."""
    metrics: Annotated[dict[str, MetricSpec], Field(min_length=1)]
    """What is measured in each replicate."""
    objectives: dict[str, ObjectiveSpec] = {}
    """Thresholds to meet for every stock in every core model."""
    checks: dict[str, CheckSpec] = {}
    """Exceptional-circumstance checks for every procedure."""
    checklist: list[str] = []
    """Questions for people to answer with each year's advice."""
