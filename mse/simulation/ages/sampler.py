"""Samples one stock's ages in a block of replicates."""

from __future__ import annotations

import numpy as np

from mse.base.arrays import TINY, Array, take
from mse.base.lanes import out_of_lanes
from mse.management.ages import CATCH
from mse.management.record import Record
from mse.population.age_population import AgePopulation
from mse.simulation.ages.design import AgeSampling, Design, Fish
from mse.simulation.ages.multinomial import sampled_shares
from mse.simulation.streams import Streams


class AgeSampler:
    """Fills in `ages`, whose years are the record's. Its errors are drawn once, and serve every procedure."""

    def __init__(self, sampling: AgeSampling, draws: Array, record: Record, stock: int, streams: Streams) -> None:
        """`draws` are those of the stock that the replicates take."""
        self.sampling = sampling
        self.replicates = len(draws)
        self.selections = take(sampling.selections, draws)
        self.first_row = record.last_historical_year + 1 - record.first_year  # of the projection
        self.years = record.first_year + np.arange(len(record.catch))
        self.reported = record.catch[:, stock]
        self.indices = {name: index[:, stock] for name, index in record.indices.items()}

        past = take(sampling.past, draws)
        history = range(self.first_row - past.numbers.shape[1], self.first_row)
        self.ages = sampling.history(past, len(self.years), history.start, self.replicates)
        self._errors: dict[str, Array] = {}
        self._is_planned: dict[str, Array] = {}
        for name, design in sampling.designs.items():
            own_streams = streams.of(record.stocks[stock]).of(name)
            self._errors[name] = self._draw_errors(design, own_streams, history)
            self._is_planned[name] = self._plan(design, own_streams)
            if design.real is None:
                expected = self._expected(name, past, self.reported[history.start : history.stop].T)
                for year, row in enumerate(history):
                    self._sample(name, row, expected[:, year])

    def start(self) -> None:
        """Remove what the last procedure led to."""
        self.ages.fecundity[self.first_row :] = np.nan
        for series in self.ages.series.values():
            series.values[self.first_row :] = np.nan
            series.weight[self.first_row :] = np.nan

    def at_start(self, t: int, population: AgePopulation) -> None:
        """Weigh the spawners, and age the fish of the surveys that open the year."""
        fish = self._fish(t, population, np.zeros(self.replicates))
        self.ages.fecundity[self.first_row + t] = self.sampling.pooled(fish.fecundity, fish.numbers).T
        for name, design in self.sampling.designs.items():
            if name != CATCH and not design.timing:
                self._observe(name, t, fish)

    def in_season(self, t: int, population: AgePopulation, rate: Array) -> None:
        """Age the catch, and the fish of the later surveys."""
        fish = self._fish(t, population, rate)
        for name, design in self.sampling.designs.items():
            if name == CATCH or design.timing:
                self._observe(name, t, fish)

    def _observe(self, name: str, t: int, fish: Fish) -> None:
        row = self.first_row + t
        self.ages.series[name].weight[row] = self.sampling.weight(name, fish).T
        self._sample(name, row, self._expected(name, fish, self.reported[row]))

    def _expected(self, name: str, fish: Fish, reported: Array) -> Array:
        """The catch's numbers are raised to the reported catch, as a sampling programme raises them."""
        expected = self.sampling.expected(name, fish)
        if name != CATCH:
            return expected
        weighed = np.sum(self.sampling.taken(name, fish) * fish.kept_weight, axis=-1)
        return expected * (reported / (weighed + TINY))[..., None]

    def _sample(self, name: str, row: int, expected: Array) -> None:
        """`expected` is [replicate or 1, age read]."""
        series = self.ages.series[name]
        is_made = self._is_planned[name][row]
        if name != CATCH:
            is_made = is_made & ~np.isnan(self.indices[name][row])
        if not is_made.any():
            return
        errors = self._errors[name][row]
        expected = np.array(np.broadcast_to(expected.T, errors.shape), order="C")
        if series.sample_sizes is None:
            values = np.where(expected > 0, expected * errors, np.nan)
        else:
            values = sampled_shares(expected, max(round(float(series.sample_sizes[row])), 1), errors)
        series.values[row] = np.where(is_made, values, np.nan)

    def _draw_errors(self, design: Design, streams: Streams, history: range) -> Array:
        """[year, age read, replicate]: uniform numbers for compositions, or multipliers of numbers."""
        draw = streams.uniform if design.sd is None else streams.normal
        errors = np.zeros((len(self.years), len(design.ages), self.replicates))
        future = errors[self.first_row :]
        future[:] = draw(len(future) * len(design.ages), "ages").reshape(future.shape)
        if design.real is None:
            past = errors[history.start : history.stop][::-1]
            past[:] = draw(len(past) * len(design.ages), "ages in the past").reshape(past.shape)
        return errors if design.sd is None else np.exp(design.sd[:, None] * errors)

    def _plan(self, design: Design, streams: Streams) -> Array:
        """Whether ages are to be taken, [year, replicate]."""
        future = self.years[self.first_row :]
        is_due = ((future - design.last_made) % design.every == 0) & ~np.isin(future, design.missed_years)
        is_lucky = streams.uniform(len(future), "missed ages") >= design.missed_chance
        planned = np.tile((self.years >= design.first_year)[:, None], self.replicates)
        planned[self.first_row :] &= is_due[:, None] & is_lucky & design.projected
        if design.sample_sizes is not None:
            planned[self.first_row - len(design.sample_sizes) : self.first_row] &= design.sample_sizes[:, None] > 0
        return planned

    def _fish(self, t: int, population: AgePopulation, rate: Array) -> Fish:
        """With fleets, the weights and the share kept are those of their usual mix."""
        stock = population.stock
        schedule = population.now.schedule
        selection = self.selections[stock.schedule_start(t)]
        kept, kept_weight = selection.kept, selection.kept_weight
        if kept is None or kept_weight is None or schedule.fleets is not None:
            counted = schedule.landed_weight if stock.discards_by_age else schedule.catch_weight
            kept = np.ones((1, 1)) if self.sampling.counts_discards else counted / (schedule.catch_weight + TINY)
            before_pulse = np.exp(-schedule.mortality * self.sampling.pulse_time)
            kept_weight = (counted if self.sampling.counts_discards else schedule.catch_weight) / before_pulse
        vulnerability = schedule.vulnerability
        if schedule.fleets is not None:
            vulnerability = out_of_lanes(population.now.deaths.vulnerability, self.replicates)
        return Fish(
            numbers=np.ascontiguousarray(population.numbers_at_age()),
            mortality=schedule.mortality,
            fishing=vulnerability * rate[:, None],
            fecundity=schedule.fecundity,
            kept=kept,
            kept_weight=kept_weight,
            selectivity=selection.selectivity,
            per_fish=schedule.surveys,
        )
