"""An assessment's history, biology, indices and uncertainty as the keys and tables of an `at_age` stock."""

from __future__ import annotations

import numpy as np
import pandas as pd

from mse.authoring.importing.study_files import Draft, long_table
from mse.base.arrays import Array
from mse.base.errors import InputError
from mse.conditioning.at_age_stock import implied_catch
from mse.formats.at_age import AtAge
from mse.formats.imported import Imported
from mse.tables.cells import fold

STAND_IN_SD = 0.2
DRAWS = 200
_SAME_CATCH = 0.01  # draws whose catches differ by less share one series
_SURVIVAL_NOISE = 0.02  # an sd in logs; rounding leaves less


def add_history(draft: Draft, imported: Imported) -> None:
    table = imported.at_age
    values = table.values | {
        column: imported.surveys[name].per_fish[None] for name, column in _columns(imported).items()
    }
    years = table.years
    if table.survivors is not None:
        years = np.append(years, years[-1] + 1)
        values = {name: _with_next_year(array, np.nan) for name, array in values.items()}
        values["numbers"] = _with_next_year(table.values["numbers"], table.survivors[:, None])
    axes = {"year": years, "sex": list(map(fold, table.sexes)), "age": table.ages}
    draft.stock |= {"kind": "at_age", "table": draft.add_table("at_age", long_table(axes, values))}
    if imported.f_ages:
        draft.stock["f_ages"] = list(imported.f_ages)
    if imported.likely_causes:
        draft.stock["likely_causes"] = imported.likely_causes
    if (noise := survival_noise(table)) > _SURVIVAL_NOISE:
        draft.stock["survival_sd"] = "history"
        draft.notes.append(
            f"Its numbers depart from its F and M, with an sd of {noise:.2f} in logs. Future survival gets such noise, "
            "independently by year and age."
        )


def _with_next_year(array: Array, following: Array | float) -> Array:
    draws = max(len(array), len(np.atleast_1d(following)))
    longer = np.empty((draws, array.shape[1] + 1, *array.shape[2:]))
    longer[:, :-1] = array
    longer[:, -1:] = following
    return longer


def survival_noise(table: AtAge) -> float:
    """The root mean square of log numbers about what the year before leaves, below the plus group, over both sexes."""
    values = table.values
    left = np.sum(values["numbers"] * np.exp(-values["mortality"] - values["fishing_mortality"]), axis=2)
    expected, found = np.broadcast_arrays(left[:, :-1, :-2], values["numbers"].sum(axis=2)[:, 1:, 1:-1])
    present = (expected > 0) & (found > 0)
    return float(np.sqrt(np.mean(np.log(found[present] / expected[present]) ** 2))) if present.any() else 0.0


def add_catch(draft: Draft, imported: Imported) -> None:
    table = imported.at_age
    by_age = "landed_weight" in table.values
    if by_age:
        draft.notes.append('Limits count the landings. To make them count discards too, set `limit_counts = "catch"`.')
    if imported.killed is None or imported.retained is None:
        return
    killed = np.where(np.isnan(imported.killed), implied_catch(table), imported.killed)
    implied = implied_catch(table, "landed_weight") if by_age else killed
    retained = np.where(np.isnan(imported.retained), implied, imported.retained)
    if (missing := np.isnan(imported.retained).any(axis=0)).any():
        draft.notes.append(f"It gives no catch for {missing.sum()} of its years, so these have what their F takes.")
    catch = np.median(retained, axis=0)
    if not by_age:
        ratio = np.divide(np.median(killed, axis=0), catch, np.ones(len(catch)), where=catch > 0).round(4)
        catch = np.median(killed, axis=0) / ratio
        if np.any(ratio != 1):
            draft.stock["kill_ratio"] = dict(zip(map(str, table.years), ratio.tolist(), strict=True))
    if np.ptp(retained, axis=0).sum() > _SAME_CATCH * catch.sum():
        draft.notes.append("The draws differ in their catches, so the past catch is what the tables' F takes.")
    else:
        draft.stock["catch"] = draft.add_table("catch", pd.DataFrame({"year": table.years, "catch": catch}))


def add_biology(draft: Draft, imported: Imported) -> None:
    table = imported.at_age
    recent = draft.stock["recent_years"] = min(imported.recent_years, len(table.years))
    axes = {"sex": list(map(fold, table.sexes)), "age": table.ages}
    for key, biology in (
        ("future_biology", imported.future_biology),
        ("benchmark_biology", imported.benchmark_biology),
    ):
        if biology is not None:
            draft.stock[key] = {"table": draft.add_table(key, long_table(axes, biology))}
    if imported.future_biology is None:
        span = "last year" if recent == 1 else f"last {recent} years, averaged"
        draft.notes.append(f"The future keeps the biology and selectivity of the {span}.")


def _columns(imported: Imported) -> dict[str, str]:
    return {name: f"survey_{i}" for i, name in enumerate(imported.surveys, 1)}


def add_surveys(draft: Draft, imported: Imported) -> None:
    if not imported.surveys:
        draft.stock["surveys"] = {"survey": {"sd": STAND_IN_SD}}
        draft.notes.append(
            f"No index was imported. The stand-in follows spawning biomass with an sd of {STAND_IN_SD}: put in yours."
        )
        draft.caveats.append("Its survey is a stand-in, simulated for the past too.")
        return
    columns = _columns(imported)
    indices = {columns[name]: survey.index for name, survey in imported.surveys.items()}
    file = draft.add_table("indices", pd.DataFrame({"year": imported.at_age.years} | indices))
    draft.stock["surveys"] = {
        name: {
            "index": file | {"column": columns[name]},
            "per_fish": columns[name],
            "sd": round(survey.sd, 4),
            "timing": round(survey.timing, 4),
            "every": survey.every,
            "weighed": survey.weighed,
        }
        for name, survey in imported.surveys.items()
    }


def add_uncertainty(draft: Draft, imported: Imported, draws: int | None, bootstrap: bool) -> bool:
    """The source's draws or, failing those, draws from its standard errors. Returns whether there are either."""
    table = imported.at_age
    if table.draws > 1:
        if draws not in (None, table.draws):
            cure = "Leave the option out, or keep fewer draws in the source."
            raise InputError("the options", "draws", f"the source has {table.draws} draws of its own", cure)
        draft.model["conditioning"] = {"draws": table.draws, "in_order": True}
        return True
    series = {"spawning": imported.spawning_sd, "recruits": imported.recruits_sd}
    errors = pd.DataFrame({"year": table.years} | {name: sd for name, sd in series.items() if sd is not None})
    has_errors = len(errors.columns) > 1 or "log_numbers_sd" in table.values
    wanted = draws or (DRAWS if bootstrap or imported.drawn_by_default else 1)
    if wanted > 1 and (has_errors or bootstrap):
        draft.model["conditioning"] = {"draws": wanted}
    elif draws not in (None, 1):
        cure = "Leave the option out, or name several assessments to make them the draws."
        raise InputError("the options", "draws", "the source gives no standard errors to draw from", cure)
    if wanted == 1 or not has_errors:
        offer = f" Give --draws {DRAWS} to draw from its standard errors." if has_errors else ""
        draft.notes.append(
            f"Only the point estimates are taken, so the assessment's own uncertainty is left out.{offer}"
        )
        return False
    if imported.survivors_sd is not None and table.survivors is not None:
        errors.loc[len(errors)] = [table.years[-1] + 1, *imported.survivors_sd]
    draft.stock["standard_errors"] = (
        {"table": draft.add_table("standard_errors", errors)} if len(errors.columns) > 1 else {}
    )
    draft.notes.append(
        f"It gives standard errors but no draws, so our {wanted} draws only approximate its uncertainty."
    )
    return True
