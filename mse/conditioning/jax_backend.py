"""JAX in 64 bits. Import this only when a fit runs."""

import operator

import jax
import jax.numpy as jnp
from jax.scipy.special import gammaln, ndtr

from mse.base.arrays import Backend

jax.config.update("jax_enable_x64", True)

JAX = Backend(jnp, ndtr, jax.lax.scan, gammaln, operator.getitem)
