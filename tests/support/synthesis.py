"""Simulates an assessment, and writes it in the layout of a Stock Synthesis report. It shares no code with the package."""

import itertools

import numpy as np

AGES, YEARS = np.arange(13), np.arange(2001, 2021)
R0, STEEPNESS = 5000, 0.7
WEIGHT = np.array([[4.0], [3.0]]) * (1 - np.exp(-0.3 * (AGES + 0.5))) ** 3  # [sex, age]
FECUNDITY = WEIGHT * (AGES >= 4) * [[1], [0]]
MORTALITY = np.array([[0.2], [0.26]]) + 0.2 * (AGES < 2)
SELECTED = [1 / (1 + np.exp(middle - AGES)) * np.ones((2, 1)) for middle in (3, 6, 2)]  # two fisheries and a survey
HEAVIER = [0.9, 1.2, 1]
RETAINED = 0.8


def per_recruit(fishing=0):
    alive = np.exp(-MORTALITY - fishing)
    numbers = 0.5 * np.hstack([np.ones((2, 1)), np.cumprod(alive[:, :-1], axis=1)])
    numbers[:, -1] /= 1 - alive[:, -1]
    return numbers


B0 = R0 * np.sum(per_recruit() * FECUNDITY)


def rates(year):
    return (0.02 * (year - 2001), 0.1 * (year > 2008))


def msy():
    """By brute force, with the last year's mix of fleets."""
    best = 0
    for scale in np.linspace(0.01, 3, 3000):
        fleets = [scale * rate * selected for rate, selected in zip(rates(YEARS[-1]), SELECTED, strict=False)]
        total, numbers = MORTALITY + sum(fleets), per_recruit(sum(fleets))
        each = np.sum(numbers * FECUNDITY)
        recruits = (4 * STEEPNESS * R0 * each - B0 * (1 - STEEPNESS)) / ((5 * STEEPNESS - 1) * each)
        weighed = sum(fishing * WEIGHT * heavier for fishing, heavier in zip(fleets, HEAVIER, strict=False))
        best = max(best, recruits * np.sum(numbers * weighed / total * (1 - np.exp(-total))))
    return best


def report(version, areas=1, seasons=1):
    """Each fishery works in one area, if there are two, and mortality is 20% higher from 2010 to 2014."""
    old, rng = version == "3.24", np.random.default_rng(3)
    series, numbers, selex, index, natural = [], [], [], [], []

    def row(*values):
        return " ".join(f"{v:.6g}" if isinstance(v, float) else str(v) for v in values)

    state = np.array([R0 * per_recruit() / areas] * areas)
    for year in (1999, *YEARS):
        era, mortality = "VIRG" if year < 2001 else "TIME", MORTALITY * (1.2 if 2010 <= year <= 2014 else 1)
        spawning = np.sum(state * FECUNDITY)
        strength = np.exp(0.4 * rng.normal()) if era == "TIME" else 1
        state[:, :, 0] = 4 * STEEPNESS * R0 * spawning / (B0 * (1 - STEEPNESS) + spawning * (5 * STEEPNESS - 1))
        state[:, :, 0] *= strength / 2 / areas
        surveyed = 0
        for season, area in itertools.product(range(seasons), range(areas)):
            own = [(era == "TIME") * (area == f % areas) * areas * rate for f, rate in enumerate(rates(year))]
            total, n = mortality + own[0] * SELECTED[0] + own[1] * SELECTED[1], state[area].copy()
            catches = []
            for f in range(2):
                dead = n * own[f] * SELECTED[f] / total * (1 - np.exp(-total / seasons))
                killed = np.sum(dead * WEIGHT * HEAVIER[f])
                catches += [killed, killed * RETAINED, dead.sum()]
            first = [np.sum(n * FECUNDITY), n[:, 0].sum()] if season == 0 else ["_", 0]
            series.append(row(area + 1, year, era, season + 1, *first, *catches))
            for sex, (when, part) in itertools.product(range(2), (("B", 0), ("M", 0.5))):
                alive = n[sex] * np.exp(-total[sex] * part / seasons)
                numbers.append(row(area + 1, 1, sex + 1, sex + 1, year, season + 1, when, era, *alive))
            surveyed += (season == 0) * np.sum(n * np.exp(-total / 2 / seasons) * SELECTED[2] * WEIGHT)
            state[area] = n * np.exp(-total / seasons)
        state = np.concatenate([0 * state[..., :1], state[..., :-2], state[..., -2:].sum(-1, keepdims=True)], axis=-1)
        if era == "TIME":
            selex.append(row("Fecund", "NA", year, 1, 1, 1, "x", *FECUNDITY[0]))
            for sex, f in itertools.product(range(2), range(2 if old else 3)):
                selex.append(row("Asel2", f + 1, year, 1, sex + 1, sex + 1, "x", *SELECTED[f][sex]))
                selex.append(row("bodywt", f + 1, year, 1, sex + 1, sex + 1, "x", *WEIGHT[sex] * HEAVIER[f]))
            natural += [row(1, sex + 1, year, *mortality[sex, :-1], "_") for sex in range(2)]
            if year % 2 == 0:
                index.append(
                    row(3, "TRAWL", year, year + 0.5 / seasons, surveyed, 0.6 * surveyed, 0.5 * surveyed, 0.25, 1)
                )
    ages, sex, yr = row(*AGES), "Gender" if old else "Sex", "year" if old else "Yr"
    selex += [row("Asel", 3, 2001, 1, s + 1, 1, "x", *SELECTED[2][s]) for s in range(2)]
    catches = " ".join(f"dead(B):_{f} retain(B):_{f} dead(N):_{f}" for f in (1, 2))
    sizes = [row(1, s + 1, s + 1, 20.0 + age, 3.0, WEIGHT[s, age]) for s in range(2) for age in AGES]
    sections = {
        "PARAMETERS": ["Num Label Value", f"1 SR_BH_steep {STEEPNESS} _", "2 SR_sigmaR 0.4 _", "3 SR_autocorr 0.2 _"],
        "DERIVED_QUANTITIES": [f" {'TotYield' if old else 'Dead_Catch'}_MSY {msy():.6g} 1"],
        "TIME_SERIES": [f"Area Yr Era Seas SpawnBio Recruit_0 {catches}", *series],
        "INDEX_2": [f"Fleet {'Name Yr Yr.S' if old else 'Fleet_name Yr Time'} Vuln_bio Obs Exp SE Use", *index],
        "LEN_SELEX": [f"Factor Fleet {yr} {sex} label 10.5 30.5 50.5", *(f"Lsel 3 2001 {s} x 1 1 1" for s in (1, 2))],
        "AGE_SELEX": ["Asel_is_age_selectivity_alone", f"factor fleet {yr} seas {sex} morph label {ages}", *selex],
        "NUMBERS_AT_AGE": [f"Area Bio_Pattern {sex} Morph Yr Seas Beg/Mid Era {ages}", *numbers],
        "Biology_at_age_in_endyr" + "_with_CV=f(LAA)" * old: [f"Seas Morph {sex} Len_Mid SD_Mid SelWt:_3", *sizes],
        "Z_AT_AGE_Annual_1": [f"Bio_Pattern {sex} {yr} {ages}", *natural],
    }
    contents = [f"X {title}" for title in sections]
    blocks = ["\n".join([title + " report:1" * (not old), *lines]) for title, lines in sections.items()]
    return "\n\n".join([f"#V{version};_Stock_Synthesis", "\n".join(contents), *blocks]) + "\n"
