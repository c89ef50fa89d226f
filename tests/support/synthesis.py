"""Simulates an assessment, and writes it in the layout of a Stock Synthesis report. It shares no code with the package."""

import itertools
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

AGES = np.arange(13)
FIRST, LAST, END = 2001, 2020, 2023  # the forecast runs from after LAST to END
VIRGIN, BENCHMARK = FIRST - 2, FIRST - 3
R0, STEEPNESS = 5000, 0.7
WEIGHT = np.array([[4.0], [3.0]]) * (1 - np.exp(-0.3 * (AGES + 0.5))) ** 3  # [sex, age]
FECUNDITY = WEIGHT * (AGES >= 4) * [[1], [0]]
MORTALITY = np.array([[0.2], [0.26]]) + 0.2 * (AGES < 2)
SELECTED = [1 / (1 + np.exp(middle - AGES)) * np.ones((2, 1)) for middle in (3, 6, 2)]  # two fisheries and a survey
HEAVIER = [0.9, 1.2, 1]  # than the fish in the stock
KEPT = 1 / (1 + np.exp(4 - AGES))  # of the fish caught
DYING = KEPT + 0.5 * (1 - KEPT)
LANDED_WEIGHT = KEPT * (1 + 0.3 * (1 - KEPT))  # for each unit of weight caught: the larger fish of an age are kept
DEAD_WEIGHT = LANDED_WEIGHT + 0.5 * (1 - LANDED_WEIGHT)
BENCHMARK_RATES = (0.1, 0.3)
CATCHABILITY, SURVEY_SD = 0.6, 0.25


def rates(year):
    return (0.02 * (min(year, LAST) - FIRST), 0.1 * (year > 2008)) if year >= FIRST else (0, 0)


def growth(year):
    """The last year's fish are heavy, and those of the benchmark and the forecast are light."""
    return {LAST: 1.2, BENCHMARK: 0.9}.get(year, 0.8 if year > LAST else 1)


def row(*values):
    return " ".join(f"{value:.6g}" if isinstance(value, float) else str(value) for value in values)


@dataclass
class Assessment:
    """Each fishery works in one area, if there are two, and mortality is 20% higher from 2010 to 2014."""

    version: str = "3.30.22"
    areas: int = 1
    seasons: int = 1
    spawning_time: float = 0  # in the year
    settling_season: int = 0
    settling_age: int = 0
    sex_change: float = 0  # the share of females that become males each year. Half the weight of males then counts
    counted: float = 1  # the share of the stated fecundity that counts
    pope: bool = False

    def __post_init__(self):
        self.tables = defaultdict(list)
        self.spawning = {}
        self.numbers = {}  # at the start of each year, before its recruits, [sex, age]
        self.landed_at_age = defaultdict(float)
        self.release = tuple(map(int, self.version.split(".")[1:]))
        state = np.zeros((self.areas, 2, len(AGES)))
        for _ in range(150):
            state = self._year(VIRGIN, state, R0, defaultdict(list))
        strengths = np.exp(0.4 * np.random.default_rng(3).normal(size=END - FIRST + 1))
        state = self._year(VIRGIN, state, R0, self.tables)
        for year, strength in zip(range(FIRST, END + 1), strengths, strict=True):
            state = self._year(year, state, R0 * strength, self.tables)

    def _year(self, year, state, recruits, tables):
        era = "VIRG" if year < FIRST else "TIME" if year <= LAST else "FORE"
        natural = MORTALITY * (1.2 if 2010 <= year <= 2014 else 1) / self.seasons
        self.spawning[year] = 0
        self.numbers[year] = state.sum(axis=0)
        for season, area in itertools.product(range(self.seasons), range(self.areas)):
            numbers = state[area]
            if season == self.settling_season:
                numbers[:, self.settling_age] = recruits / 2 / self.areas
            own = [(area == fleet % self.areas) * self.areas * rate for fleet, rate in enumerate(rates(year))]
            caught, total = self._catches(numbers, natural, own)
            catches = []
            for fleet, fish in enumerate(caught):
                weight = fish * WEIGHT * HEAVIER[fleet] * growth(year)
                catches += [np.sum(weight * DEAD_WEIGHT), np.sum(weight * LANDED_WEIGHT)]
                catches += [fish.sum(), np.sum(fish * DYING), float(own[fleet])]
                self.landed_at_age[year] += weight * LANDED_WEIGHT
                for sex in range(2):
                    place = (area + 1, fleet + 1, sex + 1, sex + 1, year, season + 1, era)
                    tables["CATCH_AT_AGE"].append(row(*place, *fish[sex] * DYING))
            spawners = self._spawners(year, season, numbers, total)
            tables["TIME_SERIES"].append(row(area + 1, year, era, season + 1, *spawners, 0, *catches))
            for sex, (when, part) in itertools.product(range(2), (("B", 0), ("M", 0.5))):
                alive = numbers[sex] * np.exp(-total[sex] * part)
                if (era, when) == ("VIRG", "M") and self.release < (30, 17):
                    alive *= 0
                tables["NUMBERS_AT_AGE"].append(row(area + 1, 1, sex + 1, sex + 1, year, season + 1, when, era, *alive))
            if (era, season, area, year % 2) == ("TIME", 0, 0, 0):
                seen = np.sum(numbers * np.exp(-total / 2) * SELECTED[2] * WEIGHT * self._survey_growth(year))
                index = CATCHABILITY * seen
                tables["INDEX_2"].append(
                    row(3, "TRAWL", year, year + 0.5 / self.seasons, seen, index, index, SURVEY_SD, 1)
                )
            state[area] = numbers * np.exp(-total)
        changing = self.sex_change * state[:, 0]
        state = state + np.stack([-changing, changing], axis=1)
        return np.concatenate([0 * state[..., :1], state[..., :-2], state[..., -2:].sum(-1, keepdims=True)], axis=-1)

    def _survey_growth(self, year):
        return growth(LAST if self.version == "3.24" else year)

    def _catches(self, numbers, natural, own):
        """The fish that each fleet catches in a season, and the total mortality."""
        fishing = [rate * selected / self.seasons for rate, selected in zip(own, SELECTED, strict=False)]
        if self.pope:
            return [numbers * np.exp(-natural / 2) * each for each in fishing], natural - np.log(
                1 - sum(fishing) * DYING
            )
        total = natural + sum(fishing) * DYING
        return [numbers * each / total * (1 - np.exp(-total)) for each in fishing], total

    def _spawners(self, year, season, numbers, total):
        """All that count, the females and the males."""
        spawning_season, passed = divmod(self.spawning_time * self.seasons, 1)
        if season != spawning_season:
            return ["_", "_", "_"]
        alive = numbers * np.exp(-passed * total) * (AGES > 0) * growth(year)
        females = self.counted * np.sum(alive * FECUNDITY)
        males = np.sum(alive[1] * WEIGHT[1])
        spawning = females + (0.5 * males if self.sex_change else 0)
        self.spawning[year] += spawning
        return [spawning, females, males]

    def msy(self):
        """By brute force, with the benchmark's growth and mix of fleets, for one area and spawning at the year's start."""
        scales = np.linspace(0, 4, 2000)[:, None, None]
        fleets = [scales * rate * selected for rate, selected in zip(BENCHMARK_RATES, SELECTED, strict=False)]
        total = MORTALITY + sum(fleets) * DYING
        numbers = 0.5 * np.exp(total - total.cumsum(axis=-1))
        numbers[..., -1] /= 1 - np.exp(-total[..., -1])
        each = np.sum(numbers * FECUNDITY * growth(BENCHMARK), axis=(1, 2))
        recruits = (4 * STEEPNESS * R0 * each - self.spawning[VIRGIN] * (1 - STEEPNESS)) / ((5 * STEEPNESS - 1) * each)
        weighed = (
            sum(fishing * heavier for fishing, heavier in zip(fleets, HEAVIER, strict=False)) * WEIGHT * DEAD_WEIGHT
        )
        yields = recruits * np.sum(numbers * weighed * growth(BENCHMARK) / total * (1 - np.exp(-total)), axis=(1, 2))
        best = yields.argmax()
        return {
            "msy": yields[best],
            "ssb_msy": recruits[best] * each[best],
            "ssb0": recruits[0] * each[0],
            "spr": each[best] / each[0],
        }

    def _selex(self):
        old = self.version == "3.24"
        rows = [row("Asel", 3, FIRST, 1, sex + 1, 1, "x", *SELECTED[2][sex]) for sex in range(2)]
        for year in (BENCHMARK, *range(FIRST, END + 1)):
            rows.append(row("Fecund", "NA", year, 1, 1, 1, "x", *FECUNDITY[0] * growth(year)))
            for season, sex, fleet in itertools.product(range(self.seasons), range(2), range(2 if old else 3)):
                selected = SELECTED[fleet][sex]
                weight = WEIGHT[sex] * HEAVIER[fleet] * growth(year)
                factors = {"Asel2": selected, "bodywt": weight}
                if fleet < 2 and year == BENCHMARK and not old:
                    factors["F"] = selected * BENCHMARK_RATES[fleet]
                if fleet < 2 and year == LAST + 1:
                    factors |= {"sel_nums": selected, "dead_nums": selected * DYING, "sel*wt": selected * weight}
                    factors |= {
                        "dead*wt": selected * weight * DEAD_WEIGHT,
                        "sel*ret*wt": selected * weight * LANDED_WEIGHT,
                    }
                place = (fleet + 1, year, season + 1, sex + 1, sex + 1, "x")
                rows += [row(factor, *place, *values) for factor, values in factors.items()]
        return rows

    def _definitions(self):
        durations = row("Season_Durations", *[1 / self.seasons] * self.seasons)
        if self.version == "3.24":
            return [durations, "Survey_units(0=num;1=bio;2=F):  1 1 1", "Survey_error(-1=normal;0=lognorm):  0 0 0"]
        if self.release < (30, 12):
            return [durations, "#_rows are fleets; columns are: fleet_type", " 3 0.5 1 2 0.03 1 0 # Fleet:_3_ TRAWL"]
        timing = row("Spawn_timing_in_season:", float(self.spawning_time * self.seasons % 1))
        return [durations, timing, "Fleet fleet_type survey_units survey_error Fleet_name", "3 3 1 0 TRAWL"]

    def _derived(self):
        old = self.version == "3.24"
        best = self.msy()
        return [
            "F_report_basis: _abs_F;_with_F=Z-M;_for_ages_unweighted_3_7",
            *(row(f"{'SPB' if old else 'SSB'}_{year}", value, value / 10) for year, value in self.spawning.items()),
            row("Recr_Virgin", R0, 1),
            row("SSB_unfished", best["ssb0"], 1),
            row("SSB_MSY", best["ssb_msy"], 1),
            row("SPR_MSY", best["spr"], 1),
            row("TotYield_MSY" if old else "Dead_Catch_MSY", best["msy"], 1),
        ]

    def report(self):
        old = self.version == "3.24"
        ages = row(*AGES)
        sex = "Gender" if old else "Sex"
        year = "year" if old else "Yr"
        time = "Name Yr Yr.S" if old else "Name Yr Yr.frac" if self.release < (30, 12) else "Fleet_name Yr Time"
        rate = "Hrate" if self.pope else "F"
        catches = " ".join(f"dead(B):_{f} retain(B):_{f} sel(N):_{f} dead(N):_{f} {rate}:_{f}" for f in (1, 2))
        spawners = "SpawnBio SpawnBio_GP:1 " + ("MaleSpawnBio_GP:1" if self.sex_change else "Other")
        sizes = [row(1, s + 1, s + 1, 20.0 + age, 3.0, WEIGHT[s, age] * growth(LAST)) for s in range(2) for age in AGES]
        weights = [
            row(s + 1, y, 1, *WEIGHT[s] * growth(y)) for s in range(2) for y in (BENCHMARK, *range(FIRST, END + 1))
        ]
        parameters = [
            "1 SR_LN(R0) 8.51719 _",
            f"2 SR_BH_steep {STEEPNESS} _",
            "3 SR_sigmaR 0.4 _",
            "4 SR_autocorr 0.2 _",
        ]
        headers = {
            "TIME_SERIES": f"Area Yr Era Seas {spawners} Recruit_0 {catches}",
            "INDEX_2": f"Fleet {time} Vuln_bio Obs Exp SE Use",
            "NUMBERS_AT_AGE": f"Area Bio_Pattern {sex} Morph Yr Seas Beg/Mid Era {ages}",
            "CATCH_AT_AGE": f"Area Fleet {sex} Morph Yr Seas Era {ages}",
        }
        sections = {
            "DEFINITIONS": self._definitions(),
            "PARAMETERS": ["Num Label Value", *parameters],
            "DERIVED_QUANTITIES": self._derived(),
            **{title: [header, *self.tables[title]] for title, header in headers.items()},
            "Kobe_Plot": ["MSY_basis:_calculate_FMSY"],
            "SPAWN_RECRUIT Function: 3": [],
            "LEN_SELEX": [
                f"Factor Fleet {year} {sex} label 10.5 30.5 50.5",
                *(f"Lsel 3 2001 {s} x 1 1 1" for s in (1, 2)),
            ],
            "AGE_SELEX": [
                "Asel_is_age_selectivity_alone",
                f"factor fleet {year} seas {sex} morph label {ages}",
                *self._selex(),
            ],
            "Biology_at_age_in_endyr" + ("_with_CV=f(LAA)" if old else ""): [
                f"Seas Morph {sex} Len_Mid SD_Mid SelWt:_3",
                *sizes,
            ],
            "MEAN_BODY_WT(begin)": [f"Morph Yr Seas {ages}", *weights],
        }
        indent = " " if self.version == "3.30.16" else ""
        contents = [f"X {title.split()[0]}" for title in sections]
        blocks = ["\n".join([indent + title, *lines]) for title, lines in sections.items()]
        text = "\n\n".join([f"#V{self.version};_Stock_Synthesis", "\n".join(contents), *blocks]) + "\n"
        return text.replace("TIME_SERIES\nArea", "TIME_SERIES Pope's_approx\nArea") if self.pope else text
