"""Another assessment's estimates at age as a conditioned stock."""

from mse.conditioning.at_age_stock.conditioner import AtAgeConditioner
from mse.conditioning.at_age_stock.history import implied_catch, spawning_biomass, unfished_per_recruit

__all__ = ["AtAgeConditioner", "implied_catch", "spawning_biomass", "unfished_per_recruit"]
