"""Drawing from a fit's posterior with BlackJAX's No-U-Turn sampler."""

from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from inversion._progress import Progress
from inversion._result.posterior import Posterior
from inversion._result.record import Samples
from jaxpot._threads import pool

_RUN = 25  # steps of each chain between looks at the progress
_DOUBLINGS = 7


def sample(
    posterior: Posterior,
    centres: dict[str, float],
    counts: tuple[int, int, int],
    seed: int,
    progress: Progress,
) -> Samples | None:
    """Of the names in `centres`. `counts` are of chains, warm-up steps and draws.

    If it is interrupted, it gives what has been drawn, or None.
    """
    from blackjax import diagnostics

    (chains, warmup, draws), size = counts, len(posterior.start)
    run, random = jax.jit(partial(_run, posterior)), np.random.default_rng(seed)
    # Apart, so that R-hat can show a disagreement; but not outside the bounds.
    starts = 0.5 * random.normal(size=(chains, size))
    starts *= posterior._is_inside(starts)[:, None]
    states, mass, step_size = list(starts), np.eye(size), 0.5

    def advance(steps: int, stage: str, adapting: bool) -> tuple[np.ndarray, np.ndarray]:
        nonlocal step_size
        progress.stage(stage)
        positions, divergent = [np.empty((chains, 0, size))], [np.empty((chains, 0), bool)]
        for turn in range(-(-steps // _RUN) * (not progress.stopped)):
            one = partial(run, step_size=np.float64(step_size), root=np.linalg.cholesky(mass))
            seeds = random.integers(2**31, size=chains)
            # The first call compiles, so the other chains wait for it.
            found = [jax.device_get(one(states[0], seeds[0]))] if not turn else []
            found += pool().map(
                lambda *a, one=one: jax.device_get(one(*a)),
                states[len(found) :],
                seeds[len(found) :],
            )
            z, accepted, diverged, density = map(np.array, zip(*found, strict=True))
            states[:] = z[:, -1]
            positions.append(z)
            divergent.append(diverged)
            if adapting:
                step_size *= np.exp(2.5 * (accepted.mean() - 0.85) / (1 + turn) ** 0.3)
            if not progress.advance(_RUN, -2 * density.mean() / posterior._readings):
                break
        return np.hstack(positions)[:, :steps], np.hstack(divergent)[:, :steps]

    early = advance(warmup // 2, "Warming up", True)[0][:, warmup // 8 :].reshape(-1, size)
    if len(early) > 1:
        mass = (len(early) * np.cov(early.T).reshape(size, size) + 5 * size * mass) / (
            len(early) + 5 * size
        )
    advance(warmup - warmup // 2, "Tuning the step", True)
    z, divergent = advance(draws, "Sampling", False)
    if z.shape[1] < 4:
        return None
    values = jax.device_get(posterior.parameters(jnp.asarray(z)))
    found = {name: np.asarray(values[name], float) for name in centres}
    for name, period in posterior._periods.items():
        if name in found:  # about the fitted value, so that no chain seems to jump a turn
            found[name] -= period * np.round((found[name] - centres[name]) / period)
    varied = {name: own for name, own in found.items() if np.ptp(own) > 0}
    stacked = np.stack([(own - own.mean()) / own.std() for own in varied.values()], axis=-1)
    halves = np.concatenate(np.split(stacked[:, : z.shape[1] // 2 * 2], 2, axis=1))
    r_hat = jax.jit(diagnostics.potential_scale_reduction)(halves).reshape(-1).tolist()
    sizes = jax.jit(diagnostics.effective_sample_size)(halves).reshape(-1).tolist()
    by_name = (dict(zip(varied, column, strict=True)) for column in (r_hat, sizes))
    return Samples(found, next(by_name), next(by_name), int(divergent.sum()))


def _run(posterior: Posterior, z: Any, seed: Any, step_size: Any, root: Any) -> tuple:
    """The chain is at z + `root` u, so that its mass matrix in u is the identity."""
    import blackjax

    start = jnp.zeros_like(z)
    nuts = blackjax.nuts(
        lambda u: posterior.log_density(z + root @ u),
        step_size,
        start + 1,
        max_num_doublings=_DOUBLINGS,
    )

    def step(state: Any, key: Any) -> tuple:
        state, info = nuts.step(key, state)
        return state, (
            z + root @ state.position,
            info.acceptance_rate,
            info.is_divergent,
            state.logdensity,
        )

    return jax.lax.scan(step, nuts.init(start), jax.random.split(jax.random.key(seed), _RUN))[1]
