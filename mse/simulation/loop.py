"""The closed loop."""

from __future__ import annotations

from functools import partial

import numpy as np

from mse.base.arrays import Array, read_only
from mse.management.manager import Bands, Manager
from mse.management.procedure import Procedure
from mse.population.interface import SPAWNING
from mse.simulation.futures import Futures
from mse.simulation.kernels import group_shares
from mse.simulation.trajectories import Trajectories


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
        self.futures = futures
        years, record = len(futures.years) if years is None else years, futures.observer.record
        self.manager = Manager(procedure, record, years, futures.model.last_limit[:, None], bands or {}, keep_values)
        self.sought, self.rate, self.killed, self.catch = np.empty((4, years, *record.catch.shape[1:]))
        self.discarded_by_age = np.zeros_like(self.rate)
        with np.errstate(all="ignore"):  # missing surveys are NaN, and the manager tests every limit
            self._run()

    def _run(self) -> None:
        futures, manager = self.futures, self.manager
        observer, fishery, populations, sums = futures.observer, futures.fishery, futures.populations, futures.sums
        for s, population in enumerate(populations):
            population.start(sums[0, s])
        for t in range(len(self.rate)):
            # Observe
            observer.before_season(t, sums[t], fishery.shares[t])
            if not manager.procedure.lag:
                observer.hide_season(t)
            seen = manager.look(t)
            # Advise
            manager.advise(t, seen, partial(futures.truth, t))
            # Check
            allowed = manager.check(t, seen)
            # Implement
            self.sought[t] = sought = fishery.attempt(t, allowed)
            taken = [population.harvest(sought[s]) for s, population in enumerate(populations)]
            # Record
            for s, (rate, killed) in enumerate(taken):
                self.rate[t, s], self.killed[t, s] = rate, killed
                if (discarded := populations[s].discards(rate)) is not None:
                    self.discarded_by_age[t, s] = discarded
            np.divide(self.killed[t], fishery.kill_ratio[t], out=self.catch[t])
            observer.during_season(t, sums[t], populations, self.rate[t], self.catch[t])
            # Advance
            for s, population in enumerate(populations):
                population.advance(taken[s][0], sums[t + 1, s])

    def trajectories(self) -> Trajectories:
        futures, manager, observer = self.futures, self.manager, self.futures.observer
        spawning, limits = futures.sums[:-1, :, SPAWNING], read_only(manager.limits.sum(axis=1))
        references = np.array([(stock.reference.limit, stock.reference.upper) for stock in futures.stocks])
        points = {"b0": futures.b0, "b_msy": futures.b_msy, "b_ref": futures.b_ref, "start": spawning[0]}
        points |= {"lrp": futures.b_ref * references[:, :1], "usr": futures.b_ref * references[:, 1:]}
        triggered = np.logical_or.reduce(manager.triggered, axis=2)
        return Trajectories(
            stocks=observer.record.stocks,
            years=read_only(futures.years),
            spawning_biomass=read_only(spawning),
            harvest_rate=read_only(self.rate),
            u_msy=futures.u_msy,
            catch=read_only(self.catch),
            discards=read_only(self.killed - self.catch + self.discarded_by_age),
            shortfall=read_only((self.sought - self.killed) / futures.fishery.kill_ratio),
            catch_limit=limits[1:],
            previous_limit=limits[:-1],
            allowed_catch=read_only(manager.stages[:, -1].sum(axis=1)),
            index={name: read_only(series[observer.past :]) for name, series in observer.record.indices.items()},
            size_share=dict(zip(futures.model.size_groups, read_only(self._size_shares()), strict=True)),
            triggered={check.name: read_only(triggered[i]) for i, check in enumerate(manager.procedure.checks)},
            points={name: read_only(point) for name, point in points.items()},
        )

    def _size_shares(self) -> Array:
        """Of the fish caught or, in a closed year, of those that a mixed catch would have met: [group, year, replicate]."""
        futures = self.futures
        shares = np.empty((len(futures.years), len(futures.model.size_groups), futures.replicates))
        if shares.size:
            group_shares(futures.sums, futures.observer.first_size, self.killed, futures.fishery.shares, shares)
        return shares.swapaxes(0, 1)
