"""McAllister and others (2021), Table G.1, for fasciatus: B0, steepness, depletion, two catchabilities, and any extra."""

from validation.layout import fitted, pairs, table

PUBLISHED = {
    "proportional": ((917, 0.48, 0.067, 0.459, 3.86), None, None),
    "underreported": ((2247, 0.50, 0.146, 0.075, 0.67), "catch_multiplier", 8.07),
    "hyperdepletion": ((922, 0.53, 0.243, 4.2e-7, 0.81), "surveys.unit_1.power", 3.28),
    "contraction": ((743, 0.58, 0.373, 0.27, 0.66), "surveys.unit_1.contraction", 11.6),
    "summed": ((890, 0.36, 0.080, 0.524, 3.08), None, None),
    "summed-imputed": ((1052, 0.63, 0.411, 0.057, 0.65), None, None),
}


def section():
    rows = []
    for name, (published, extra, value) in PUBLISHED.items():
        ours = fitted(f"redfish-delay/{name}").loc["fasciatus"]["estimate"]
        values = ours[["ssb0", "steepness", "depletion", "q_unit_1", "q_both" if "summed" in name else "q_unit_2"]]
        rows.append([name, *pairs(published, values), pairs([value], [ours[extra]])[0] if extra else ""])
    return f"""
# Delay-difference readings of the surveys

McAllister and others (2021), Table G.1, for fasciatus. The paper fitted 1984-2017, and we have only the public 1990-2009
series with partly approximated catches. Depletion is therefore for 2017 / 2009, and the table is a guide to direction only.

{table(["Reading", "B0 (kt)", "Steepness", "Depletion", "q, Unit 1", "q, Unit 2 or the sum", "Extra parameter"], rows)}

Range contraction and the imputed sum raise the stock's status, as in the paper, though our contraction is far stronger.
Under-reporting and hyperdepletion do not: our multiplier and power stay near 1. The likely cause is that our series lack the
years of high biomass before 1990.
"""
