"""Stansbury and Orr (2013), Table 4: quartiles and medians."""

from validation.layout import MIXING, fitted, mixing, table

PUBLISHED = {
    "msy": [(11.1, 16.12, 21.73), (11.85, 16.15, 20.98)],
    "k": [(185.6, 206.7, 230.5), (184.2, 204.5, 227.1)],
    "q_fall": [(0.670, 0.879, 1.196), (0.987, 1.212, 1.548)],
    "q_spring": [(0.614, 0.808, 1.096), (0.901, 1.113, 1.42)],
    "process_sd": [(0.288, 0.335, 0.391), (0.273, 0.320, 0.376)],
    "sd_fall": [(0.174, 0.207, 0.245), (0.175, 0.206, 0.244)],
    "sd_spring": [(0.232, 0.267, 0.308), (0.236, 0.271, 0.312)],
    "b_over_bmsy": [(0.340, 0.462, 0.604), (0.257, 0.331, 0.416)],
}


def section():
    fits = [fitted(f"shrimp-3lno/run-{run}") for run in (1, 2)]

    def cell(name, fit, low, middle, high):
        ours = fit.loc["shrimp"]["median"][name]
        return f"{middle:g} ({low:g} to {high:g}) / {ours:.3g}{'' if low <= ours <= high else ' **outside**'}"

    rows = [
        [name, *(cell(name, fit, *run) for fit, run in zip(fits, runs, strict=True))]
        for name, runs in PUBLISHED.items()
    ]
    rows += zip(MIXING, *(mixing(fit, "shrimp") for fit in fits), strict=True)
    return f"""
# Northern shrimp

Stansbury and Orr (2013), Table 4: the published median and quartiles / our median.

{table(["Quantity", "Run 1", "Run 2"], rows)}

The spring survey's sd is lower in ours. We have not found why; the paper's code is not public.
"""
