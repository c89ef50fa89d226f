"""Writes a study of one model as plain files."""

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
    for folder in ("data", "operating_models", "procedures", "scenarios"):
        (out / folder).mkdir(exist_ok=True)
    for path, settings in documents.items():
        (out / f"{path}.toml").write_text(tomli_w.dumps(settings), encoding="utf-8")
    for own, table in tables.items():
        table.to_csv(out / f"data/{own}.csv", index=False)
    return out / f"scenarios/{name}.toml"
