"""The closed loop."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np

from mse.base.arrays import Array, read_only
from mse.management.assessments import shortcut
from mse.management.declarations import Truth
from mse.management.manager import Manager
from mse.management.procedure import Procedure
from mse.management.watch import Bands
from mse.population.interface import SPAWNING
from mse.simulation.assessed import AssessmentLog
from mse.simulation.futures import Futures
from mse.simulation.kernels import group_shares
from mse.simulation.sizes import first_size_row
from mse.simulation.stocks import Catch
from mse.simulation.trajectories import Trajectories
from mse.simulation.true_states import TrueStates


class Projection:
    """One procedure run through a block of futures. It is valid until the next procedure runs on those futures."""

    def __init__(
        self,
        futures: Futures,
        procedure: Procedure,
        bands: Bands | None = None,
        years: int | None = None,
        keep_values: bool = False,
    ) -> None:
        """With `years`, it stops early, and has no trajectories. `keep_values` keeps those of the checks."""
        self.futures = futures = futures.under(procedure)
        self.years = len(futures.years) if years is None else years
        record = futures.observer.record
        self.manager = Manager(procedure, record, self.years, futures.last_limit, bands or {}, keep_values)
        self.catches = Catch.empty(self.years, len(futures.stocks), futures.replicates)
        self.rate = self.catches.rate
        self.catch = self.catches.retained
        self.killed = self.catches.killed
        uses_shortcut = procedure.assessment is not None and procedure.assessment.plugin.target is shortcut
        self.true_states = TrueStates(futures, self.rate) if uses_shortcut else None
        self.assessments = AssessmentLog(futures) if procedure.assessment else None
        with np.errstate(all="ignore"):  # missing surveys are NaN, and the manager tests every limit
            self._start(procedure)
            self._run()
            self.manager.watch.catch_up(futures.observer.padded_record)

    def _run(self) -> None:
        futures, manager = self.futures, self.manager
        observer, fishery, stocks = futures.observer, futures.fishery, futures.true_stocks
        for t in range(self.years):
            catch = self.catches.of_year(t)
            observer.observe(t, stocks, fishery.split(t, stocks))
            data = manager.look(t)
            estimate = manager.assess(t, data, self._truth_to_assess(t))
            if self.assessments:
                self.assessments.note(t, estimate, is_new=manager.decides(t))
            limit = manager.advise(t, data, estimate, partial(futures.truth, t))
            allowed = manager.check(t, data, limit)
            fishery.fish(t, allowed, stocks, catch)
            observer.record_season(t, stocks, catch, fishery.reported(t, allowed, catch))
            stocks.advance(t, catch)

    def _truth_to_assess(self, t: int) -> Callable[[], TrueStates | Truth]:
        """What an assessment that sees the truth is given. The shortcut looks back, so its states are kept every year."""
        states = self.true_states
        if states is None:
            return partial(self.futures.truth, t)
        states.keep(t)
        return lambda: states

    def _start(self, procedure: Procedure) -> None:
        """Go back to the first year, and spare the work that this procedure will not read."""
        observer = self.futures.observer
        observer.measures_lengths = self.futures.model.has_lengths and procedure.may_read("lengths")
        self.futures.true_stocks.start(skipped_rows=() if observer.measures_lengths else observer.lengths.rows)
        self.futures.fishery.start(procedure, observer.measures_lengths)
        observer.take_ages(self.futures.true_stocks, procedure.needs("ages"))
        if procedure.lag == 0:
            observer.forget_seasons()
        self.manager.watch.postpone()

    def trajectories(self) -> Trajectories:
        futures, manager, catches = self.futures, self.manager, self.catches
        record, past = futures.observer.record, futures.observer.past
        spawning = read_only(futures.sums[:-1, :, SPAWNING])
        limits = read_only(_total(manager.limits))
        allowed = read_only(_total(manager.stages[:, -1]))
        if manager.procedure.advises_effort:  # the catch that the effort takes stands for the limit
            limits = read_only(np.vstack([futures.last_catch.sum(axis=0), catches.retained.sum(axis=1)]))
            allowed = limits[1:]
        triggered = read_only(np.logical_or.reduce(manager.watch.triggered, axis=2))
        fleets = futures.fishery.fleet_trajectories()
        shortfall = fleets.shortfall if fleets else (catches.sought - catches.taken) / futures.fishery.kill_ratio
        return Trajectories(
            stocks=record.stocks,
            years=read_only(futures.years),
            spawning_biomass=spawning,
            harvest_rate=read_only(catches.rate),
            u_msy=futures.u_msy,
            catch=read_only(catches.retained),
            discards=read_only(catches.killed - catches.retained),
            shortfall=read_only(shortfall),
            catch_limit=limits[1:],
            previous_limit=limits[:-1],
            allowed_catch=allowed,
            index={name: read_only(series[past:]) for name, series in record.indices.items()},
            size_share=dict(zip(futures.model.size_groups, read_only(self._size_shares()), strict=True)),
            triggered={check.name: triggered[i] for i, check in enumerate(manager.procedure.checks)},
            points=futures.points | {"start": spawning[0]},
            yearly_points={name: point[:-1] for name, point in futures.yearly_points.items()},
            next_spawning_biomass=read_only(futures.sums[1:, :, SPAWNING]),
            next_points={name: point[1:] for name, point in futures.yearly_points.items()},
            previous_catch=read_only(_year_before(catches.retained, futures.last_catch)),
            fleets=fleets,
        )

    def stage_totals(self) -> Array:
        """The whole fishery's limit after each stage, [stage, year, replicate]."""
        return _total(self.manager.stages).swapaxes(0, 1)

    def _size_shares(self) -> Array:
        """Of the fish caught or, in a closed year, of those that a mixed catch would have met: [group, year, replicate]."""
        futures = self.futures
        shares = np.empty((self.years, len(futures.model.size_groups), futures.replicates))
        if shares.size:
            group_shares(
                futures.sums, first_size_row(futures.model), self.catches.taken, futures.fishery.shares, shares
            )
        return shares.swapaxes(0, 1)


def _year_before(catch: Array, last_of_history: Array) -> Array:
    return np.concatenate([last_of_history[None], catch[:-1]])


def _total(limits: Array) -> Array:
    """Of the whole fishery, from [..., limit, replicate]."""
    return limits[..., 0, :] if limits.shape[-2] == 1 else limits.sum(axis=-2)
