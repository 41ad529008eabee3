"""Fits on several devices, in several processes, in float32 and lowered for a GPU.

The file runs as a script too, because devices and precision are fixed when JAX starts.
"""

import json
import os
import re
import socket
import subprocess
import sys
from dataclasses import replace
from functools import partial
from pathlib import Path

import jax
import numpy as np
import pytest

pytestmark = pytest.mark.xdist_group("logs")
ROOT = Path(__file__).parents[3]


def numbers(result):
    return [result.parameters["length"], result.stderr["length"], *result.predicted["b_down"]]


def fits(mesh, methods):
    import inversion as inv
    from benchmarks import synthetic
    from tests.inversion.fitting.common import GUESS, LOG, fit_log

    found = {m: numbers(fit_log(LOG, GUESS, method=m, mesh=mesh)) for m in methods if m != "many"}
    if "many" in methods:
        batch = inv.fit_many(GUESS, synthetic.rebar_logs(11), fixed=synthetic.HELD, mesh=mesh)
        found["many"] = [numbers(result) for result in batch]
    return found


def launch(*arguments, **environment):
    command = [sys.executable, __file__, *map(str, arguments)]
    environment = os.environ | {"PYTHONPATH": str(ROOT), "JAX_PLATFORMS": "cpu"} | environment
    return subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True)


def outputs(*processes):
    try:
        texts = [process.communicate(timeout=400)[0] for process in processes]
    finally:
        for process in processes:
            process.kill()
            process.wait()
    assert [process.returncode for process in processes] == [0] * len(processes)
    return [json.loads(text.splitlines()[-1]) for text in texts]


@pytest.mark.slow
def test_two_processes_of_two_devices_match_one_device():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    first, second = outputs(*(launch("distributed", port, rank) for rank in range(2)))
    assert first == second
    for method, expected in fits(None, first).items():
        np.testing.assert_allclose(
            first[method], expected, rtol=1e-5, atol=1e-3 * (method == "adam")
        )


@pytest.mark.slow
def test_a_survey_of_several_blocks_on_three_devices_matches_one():
    ((sharded, alone),) = outputs(launch("blocks"))
    np.testing.assert_allclose(sharded, alone, rtol=1e-6, atol=1e-9)


@pytest.mark.slow
def test_float32_at_utm_coordinates():
    from tests.inversion.fitting.common import rebar_fit

    (found,) = outputs(launch("float32", JAX_ENABLE_X64="0"))
    assert found["converged"] and found["dtype"] == "float32"
    for name in ("length", "top.down"):
        assert found["values"][name] == pytest.approx(rebar_fit().parameters[name], abs=2e-4)
        assert found["errors"][name] == pytest.approx(rebar_fit().stderr[name], rel=0.05)


def assert_lowers_for_cuda(function, *arguments, **static):
    text = jax.export.export(function, platforms=["cuda"])(*arguments, **static).mlir_module()
    calls = set(re.findall(r"custom_call @([\w.]+)", text))
    assert all(call.startswith(("cusolver", "cublas")) for call in calls), calls
    assert "callback" not in text and "stablehlo.while" in text


@pytest.mark.parametrize("together", [False, True])
@pytest.mark.slow
def test_the_fields_of_a_fit_lower_for_cuda(together):
    import jaxpot as jp
    from inversion._parameters.transform import Transform
    from inversion._problem import fields

    transform = Transform.of(jp.DiskStack(top=(0, 0, 50), length=90, radii=np.full((3, 2), 40)))
    call = partial(fields._call, transform, "magnetic", fields.Blocks(2, 64, together), None)
    arrays = (np.ones((2, transform.size + 7)), np.ones((2, 3, 64)), np.ones(2, bool))
    assert_lowers_for_cuda(jax.jit(call), *arrays)


def test_optax_steps_lower_for_cuda(monkeypatch):
    from inversion._solvers import descent
    from tests.inversion.fitting.common import GUESS, LOG, fit_log

    def lower_instead(*arguments, compiled=descent.descend):
        assert_lowers_for_cuda(jax.jit(lambda: compiled(*arguments)[0]))
        raise StopIteration

    monkeypatch.setattr(descent, "descend", lower_instead)
    with pytest.raises(StopIteration):
        fit_log(LOG, GUESS, method="lbfgs", loss="cauchy", priors={"length": (1, 9)})


def test_marquardt_lowers_for_cuda():
    import inversion as inv

    solve = jax.jit(jax.vmap(lambda x0: inv.marquardt(lambda x: x**2 - 2, x0, (0, 9)).x))
    assert_lowers_for_cuda(solve, np.ones((4, 3)))


def distributed(port, rank):
    jax.config.update("jax_num_cpu_devices", 2)
    address = f"127.0.0.1:{port}"
    jax.distributed.initialize(
        address,
        2,
        int(rank),
        coordinator_bind_address=address,
        cluster_detection_method="deactivate",
    )
    found = fits(jax.make_mesh((2, 2), ("hosts", "cores")), ["marquardt", "adam", "many"])
    jax.distributed.shutdown()
    return found


def blocks():
    jax.config.update("jax_num_cpu_devices", 3)
    from benchmarks.synthetic import grid
    from tests.inversion.fitting.test_maps import BALL, fit_gravity, surveyed

    survey = surveyed(BALL, ["g_down"], grid(500, 35))
    meshes = (jax.make_mesh((3,), ("devices",)), None)
    results = [fit_gravity(survey, BALL, fixed=["radius"], mesh=mesh) for mesh in meshes]
    return [[r.parameters["density"], r.stderr["density"], *r.predicted["g_down"]] for r in results]


def float32():
    from tests.inversion.fitting.common import LOG, fit_log

    fixed = {"top.north": 7_134_230.3, "top.east": 557_946.3}
    result = fit_log(replace(LOG, points=LOG.points + [*fixed.values(), 0]), fixed=fixed)
    found = {"converged": result.converged, "dtype": str(result.model.length.dtype)}
    return found | {"values": result.parameters, "errors": result.stderr}


if __name__ == "__main__":
    scripts = {"distributed": distributed, "blocks": blocks, "float32": float32}
    print(json.dumps(scripts[sys.argv[1]](*sys.argv[2:])))
