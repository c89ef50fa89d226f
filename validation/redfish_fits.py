"""McAllister and others (2021), Tables 7 and 8, which are in redfish_fits.csv."""

from pathlib import Path

import pandas as pd

from validation.layout import fitted, pairs, table

QUANTITIES = ["ssb0", "steepness", "msy", "u_msy", "depletion"]


def section():
    rows = []
    for (model, stock), published in pd.read_csv(Path(__file__).with_suffix(".csv"), index_col=[1, 0]).iterrows():
        ours = fitted(f"redfish/{model}").loc[stock]
        drawn = ours["median"]["ssb"] / ours["estimate"]["ssb"]
        rows.append([stock, model, *pairs(published[QUANTITIES], ours["estimate"][QUANTITIES]), f"{drawn:.3f}"])
    header = [
        "Stock",
        "Model",
        "SSB0 (kt)",
        "Steepness",
        "MSY (kt)",
        "U_MSY",
        "Depletion",
        "Median drawn SSB over estimate",
    ]
    return f"""
# Units 1 and 2 redfish: fits

McAllister and others (2021), Tables 7 and 8. **Ours rest on stand-in data** made from the published OM1 estimates, so
OM1 agrees by construction. So do OM10 and OM11, whose catch factors come from the same tables. The other refits are tests.

{table(header, rows)}

The misses:

- **Mentella OM8 and OM2, and fasciatus OM2.** The stand-in data were made with constant M and flat-topped curves, so a
  model with another structure must bend to fit them, which it need not do for real data. In OM2 mentella's steepness runs
  to its bound of 0.2, where MSY is zero. Read that stress model as very unproductive, not as the paper's. The paper prints
  the same OM2 row for both species, so one of the two is wrong.
- **Fasciatus OM17 and OM18.** Fixing steepness moves our SSB0 less than the paper's, probably because our priors on cohort
  strengths are centred on OM1's estimates.
- **Fasciatus OM16's depletion** moves the other way from the paper's. We have not found why.
"""
