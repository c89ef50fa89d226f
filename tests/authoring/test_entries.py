"""Each built-in function's docstring has its formula, explains its parameters, and has an example that runs."""

import re
import shlex
import tomllib

import pytest
import typer

import mse
from mse.authoring.catalogue import FUNCTIONS
from mse.authoring.entries import SHARED_PARAMETERS, Entry
from mse.cli.examples import EXAMPLES
from mse.cli.main import app

ENTRIES = {(kind, name): Entry(function) for kind, table in FUNCTIONS.items() for name, function in table.items()}
SCENARIO = """
years = 10
replicates = 4
band_replicates = 20
models.core = ["examples"]
procedures = {procedures}
{metrics}
"""
WITH_FLEET = "fleets.trawl.stocks.cod = { catchability = 0.1, price = 2 }"
SAMPLED = """
sizes.groups.small = { max = 40 }
stocks.cod.ages = [1, 12]
stocks.cod.catch_ages.sample_size = 200
stocks.cod.surveys.trawl.ages.sample_size = 200
"""


@pytest.mark.parametrize(("kind", "name"), ENTRIES)
def test_an_entry_has_a_formula_and_tells_of_every_parameter(kind, name):
    entry = ENTRIES[kind, name]
    assert re.search(r"\n\n    \S.* = ", entry.explanation)
    assert re.search(rf'"{name}"|steps\.{name}\b', entry.example)
    told = {*re.findall(r"\w+", entry.explanation), *SHARED_PARAMETERS}
    if "unless_below" in entry.parameters:
        told.add("of")
    assert set(entry.parameters) <= told


def run_examples(folder, model, entries):
    """In the starter study, with these keys added to its model."""
    mse.init(folder)
    (folder / "operating_models" / "examples.toml").write_text(f'extends = "base"\nconditioning.draws = 4\n{model}')
    procedures = ["follow-trend"]
    metrics = []
    for (kind, name), entry in entries.items():
        if kind == "metrics":
            metrics.append(entry.example)
            continue
        rule = "" if "rule" in tomllib.loads(entry.example) else 'rule.function = "index_target"\n'
        (folder / "procedures" / f"{kind}-{name}.toml").write_text(rule + entry.example)
        procedures.append(f"{kind}-{name}")
    scenario = folder / "scenarios" / "examples.toml"
    scenario.write_text(SCENARIO.format(procedures=procedures, metrics="\n".join(metrics)))

    results = mse.run(scenario, workers=1, out=folder / "results")
    assert results.failures().empty
    measured = results.metrics()
    assert set(measured["procedure"]) == set(procedures)
    assert measured["metric"].nunique() == len(metrics)
    assert measured["mean"].notna().all()


def needs_fleets(entry):
    return "fleet" in entry.parameters or 'limits = "effort"' in entry.example


def test_the_examples_run(tmp_path):
    run_examples(tmp_path, SAMPLED, {key: entry for key, entry in ENTRIES.items() if not needs_fleets(entry)})


def test_the_examples_with_fleets_run(tmp_path):
    run_examples(tmp_path, WITH_FLEET, {key: entry for key, entry in ENTRIES.items() if needs_fleets(entry)})


def test_the_command_prints_an_entry(cli):
    status, printed, _ = cli("list", "index_slope")
    assert status == 0
    assert "limit = last limit × max(0, 1 + gain × s)" in printed
    assert "Defaults: `gain = 1`, `years = 5`." in printed
    status, _, errors = cli("list", "index_slop")
    assert status == 2
    assert "index_slope" in errors


@pytest.mark.parametrize("name", EXAMPLES)
def test_a_commands_help_has_examples_that_it_accepts(name, cli):
    printed = cli(name, "--help")[1]
    command = typer.main.get_command(app).commands[name]
    for arguments in EXAMPLES[name]:
        assert f"mse {name} {arguments}" in printed
        command.make_context(name, shlex.split(arguments))  # raises on an unknown option or a missing argument
