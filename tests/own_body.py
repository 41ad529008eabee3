"""A body as a user would write one, from its potential alone."""

import jax.numpy as jnp
from jax import Array

import jaxpot as jp


class HollowSphere(jp.Body):
    center: Array = jp.argument("position")
    radius: Array = jp.argument("size")
    wall: Array = jp.argument("size")
    density: Array = jp.argument("density")
    magnetization: Array = jp.argument("magnetization")

    def potential(self, x, y, z):
        squared = x**2 + y**2 + z**2

        def solid(radius):
            outside = 2 / 3 * radius**3 / jnp.sqrt(jnp.maximum(squared, radius**2))
            return 2 * jnp.pi * jnp.where(squared < radius**2, radius**2 - squared / 3, outside)

        return solid(self.radius) - solid(self.radius - self.wall)
