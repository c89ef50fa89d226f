"""A small study whose names would do harm if they were taken for markup or formulas."""

import shutil

from toy import Toy

import mse

AWKWARD = ["<b>", "$x_$", "=1+1", "</script>&é"]


def awkward_results(study_folder, report_folder):
    """A copy of the results file, away from every input."""
    toy = Toy(study_folder)
    poor = {"extends": "base-om", "description": "<i>$y_$", "every_stock": {"recruitment": {"steepness": 0.45}}}
    toy.write("poor.toml", poor)
    toy.write("dire.toml", {"extends": "base-om", "every_stock": {"changes": {"m": {"mortality_factor": 2.5}}}})
    variation = {"function": "average_variation", "better": "lower", "weight": 1, "description": "$z_$ <u>"}
    scenario = {
        "title": "<i>Toy",
        "caveat": "<u>Only a toy.",
        "replicates": 60,
        "labels": {"models": {"dire": "<img src=x>"}, "stocks": {"cod": "<b>morue"}},
        "glossary": {"<i>": "<b>"},
        "models": {"core": ["om", "poor"], "stress": ["dire"]},
        "metrics": {"<u>": variation, "below_umsy": {}},
        "objectives": {"healthy": {"at_least": 0.9}, "below_umsy": {"at_least": 0.6, "statistic": "median"}},
        "checks": {"low": {"function": "ratio", "below": 0.6}},
    }
    study = mse.load(toy.scenario(scenario=scenario, model={"caveat": "Made <b>up $a_$."}))
    for name, catch in zip(AWKWARD, (150, 300, 520, 800), strict=True):
        study = study.with_procedure(name, rule={"function": "constant_catch", "catch": catch})
    ran = mse.run(study, workers=1, progress=False)
    shutil.copy(ran.path, report_folder)
    shutil.rmtree(study_folder)
    return mse.Results(report_folder)
