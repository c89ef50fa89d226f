"""Rademeyer and Butterworth (2014), Tables 1 and 2: K, B2009, MSY, replacement yield and q."""

import math

from validation.layout import fitted, pairs, table

PUBLISHED = {
    "1": (137, 57, 6.7, 6.4, 1.5),
    "2": (149, 82, 7.1, 5.8, 1),
    "3": (210, 157, 9.6, 4.7, 0.5),
    "4": (431, 383, 19.5, 4.4, 0.15),
    "5": (145, 46, 6.6, 6.8, 1.5),
    "6": (176, 120, 8.1, 5.3, 1),
    "7": (259, 210, 11.7, 4.7, 0.5),
    "8": (669, 624, 29.9, 4.5, 0.15),
    "9": (222, 171, 10.1, 4.7, 0.43),
    "10": (4259, 4214, 191.6, 5.0, 0.01),
    "12a": (209, 137, 9.6, 5.3, 0.5),
    "12b": (291, 150, 40.5, 4.9, 0.5),
    "12c": (249, 99, 34.9, 4.5, 0.78),
    "13": (162, 112, 7.3, 4.3, 0.5),
    "14": (199, 145, 8.6, 4.6, 0.5),
    "15a": (194, 140, 8.9, 4.9, 0.5),
    "15b": (192, 137, 8.8, 4.9, 0.5),
    "16a": (289, 145, 40.3, 4.5, 0.5),
    "16b": (256, 105, 35.9, 4.6, 0.68),
}
AT_MEDIAN = dict.fromkeys(("12b", "12c", "16a", "16b"), math.exp(-(1.5**2) / 2))


def section():
    rows = []
    for run, published in PUBLISHED.items():
        ours = fitted(f"redfish-unit-3/run-{run}").loc["fasciatus"]["estimate"]
        values = [ours["ssb0"] * AT_MEDIAN.get(run, 1), *ours[["ssb", "msy", "replacement_yield", "q"]]]
        rows.append([run, *pairs(published, values)])
    return f"""
# Unit 3 redfish

Rademeyer and Butterworth (2014), on the real data less the cells that could not be read. Biomass is in kt. In runs 12b, 12c,
16a and 16b the paper's K is at median recruitment, so our `ssb0` is multiplied by exp(-1.5² / 2) here. Run 11's growth curve
is only drawn in the paper, so it is left out.

{table(["Run", "K", "B2009", "MSY", "Replacement yield", "q"], rows)}

The misses:

- **Runs 5 to 8.** Our declining limb starts above 40 cm, inside the plus group, and its rate runs to zero, so these runs
  equal runs 1 to 4. The paper's domes must bite at smaller lengths than its Appendix B says.
- **Run 1.** At this high q there are several optima, and ours has a larger K.
- **Run 10.** The data set no upper limit on the stock, so each fit stops at its own bound.
- **Runs 12c and 16b.** q is barely determined, as the paper's CV of 0.68 also shows.
- **Replacement yield with σR = 1.5.** Ours supposes mean recruitment, which is three times the median.
"""
