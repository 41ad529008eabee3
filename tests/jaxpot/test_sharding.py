"""Run as a script too, because the number of CPU devices is fixed when JAX starts."""

import subprocess
import sys

import jax
import numpy as np
import pytest
from jax.sharding import Mesh, NamedSharding, PartitionSpec


def compare_with_one_device():
    import jaxpot as jp

    mesh = jax.make_mesh((2, 2), ("rows", "columns"))
    points = np.random.default_rng(0).uniform(-3, 0, (103, 3))
    stack = jp.DiskStack(top=(0, 0, 1), length=1, radii=(2, 1), thin=True, magnetization=(1, 2, 3))

    def misfit(body, mesh):
        return (jp.magnetic(body, points, mesh=mesh) ** 2).sum()

    gradient = jax.jit(jax.value_and_grad(misfit), static_argnums=1)
    for found, expected in zip(
        *(jax.tree.leaves(gradient(stack, m)) for m in (mesh, None)), strict=True
    ):
        np.testing.assert_allclose(found, expected, 1e-11, 1e-9)

    spheres = jax.vmap(lambda r: jp.Sphere(center=(0, 0, 9), radius=r, density=1))(np.arange(7.0))
    found = jp.map_models(jp.gravity, spheres, points, mesh=mesh)
    np.testing.assert_allclose(found, jp.map_models(jp.gravity, spheres, points), 1e-14)
    even = jp.gravity(jp.Point(center=(0, 0, 9), mass=1), points[:100], mesh=mesh)
    assert [shard.data.shape for shard in even.addressable_shards] == [(25, 3)] * 4

    point, grid = jp.Point(center=(0, 0, 9), mass=1), points[:96].reshape(8, 12, 3)
    slope = jax.jit(jax.grad(lambda body, grid: jp.potential(body, grid).sum()))
    for axes in (mesh, Mesh(mesh.devices, mesh.axis_names)):
        split = jax.device_put(grid, NamedSharding(axes, PartitionSpec("rows", "columns")))
        found = jp.gravity(point, split)
        np.testing.assert_allclose(found, jp.gravity(point, grid), 1e-14)
        assert not found.sharding.is_fully_replicated
        np.testing.assert_allclose(slope(point, split).center, slope(point, grid).center, 1e-13)
    with jax.set_mesh(mesh):
        found = jp.gravity(point, points, mesh=mesh)
    np.testing.assert_allclose(found, jp.gravity(point, points), 1e-14)


@pytest.mark.slow
def test_stations_and_models_on_four_devices_match_one():
    subprocess.run([sys.executable, __file__], check=True, timeout=300)


if __name__ == "__main__":
    jax.config.update("jax_num_cpu_devices", 4)
    compare_with_one_device()
