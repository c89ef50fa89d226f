"""The examples that end each command's help."""

from __future__ import annotations

EXAMPLES = {
    "init": ["my-study", "my-study --from redfish"],
    "import": ["Report.sso --out my-study --stock cod"],
    "check": ["my-study"],
    "condition": ["my-study/operating_models/base.toml --out results/fit"],
    "compare": ["schaefer.toml fox.toml"],
    "run": ["my-study", "my-study --procedures follow-trend,ices/rb --replicates 100"],
    "report": ["results/study"],
    "export": ["results/study --out tables", "results/study --slick"],
    "tune": ['my-study --procedure follow-trend --parameter rule.gain=0:2 --target "above_limit>=0.95"'],
    "serve": ["my-study", "redfish --port 8050 --no-browser"],
    "advise": ["my-study --procedure follow-trend --data survey.csv --year 2027"],
    "rebuild": ["rebuild.dat --tmax 2060"],
    "reference": ["my-study/operating_models/base.toml --b-lim 2500 --b-trigger 4000"],
    "list": ["rules", "rfb"],
}
_AS_WRITTEN = "\b"  # tells Click not to rewrap the paragraph


def epilog(command: str) -> str | None:
    lines = [f"mse {command} {arguments}" for arguments in EXAMPLES.get(command, [])]
    return "\n".join([_AS_WRITTEN, "For example:", *lines]) if lines else None
