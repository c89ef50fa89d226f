"""Writes studies as plain files."""

import pandas as pd
import tomli_w


def write_study(out, name, model, procedures, tables):
    """`procedures` holds each one's settings, and `tables` each DataFrame, by the name of its file. Returns the scenario."""
    scenario = {
        "years": 20,
        "replicates": 200,
        "procedures": list(procedures),
        "models": {"core": [name]},
        "metrics": {"catch": {"function": "mean_catch"}, "biomass": {"function": "mean_biomass"}},
    }
    documents = {f"operating_models/{name}": model, f"scenarios/{name}": scenario}
    documents |= {f"procedures/{own}": settings for own, settings in procedures.items()}
    write_files(out, {f"{path}.toml": settings for path, settings in documents.items()})
    write_files(out, {f"data/{own}.csv": table for own, table in tables.items()})
    return out / f"scenarios/{name}.toml"


def write_files(folder, files):
    """By their paths within the folder: tables as CSV, dicts as TOML, and text as it is."""
    for name, content in files.items():
        path = folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        if isinstance(content, pd.DataFrame):
            content.to_csv(path, index=False)
        else:
            path.write_text(content if isinstance(content, str) else tomli_w.dumps(content), encoding="utf-8")
