"""Judging one fit: its errors, the models that tie with it, and its warnings."""

from collections.abc import Iterator

import numpy as np

from inversion._fitting.rivals import are_apart, outlines
from inversion._result.errors import errors
from inversion._result.evidence import Evidence
from inversion._result.findings import findings
from inversion._result.result import Alternative, Appraisal, root_mean_squares
from inversion._solvers.engine import rows

# In chi-squared: a rival ties within the first, and lies outside the errors beyond the second.
_TIE, _OUTSIDE = 6.0, 25.0


def appraise(case: Evidence) -> Appraisal:
    found, texts, alternatives = errors(case), case.batch.texts, tuple(_alternatives(case))
    return Appraisal(
        stderr=dict(zip(texts, found.stderr.tolist(), strict=True)),
        covariance=found.covariance,
        correlation=found.correlation,
        unresolved=tuple(texts[i] for i in np.flatnonzero(found.weak | found.by_search)),
        at_bounds=tuple(texts[i] for i in np.flatnonzero(found.stopped)),
        warnings=tuple(findings(case, found, len(alternatives))),
        alternatives=alternatives,
    )


def _alternatives(case: Evidence) -> Iterator[Alternative]:
    batch, task, outcome = case.batch, case.task, case.batch.outcome
    jobs = np.flatnonzero(outcome.rivals.fit == case.fit)
    if outcome.rivals_seen is None or len(jobs) == 0:
        return
    kept = [outlines(task, case.run)]
    for row in jobs[np.argsort(outcome.rivals.cost[jobs]), None]:
        rival = outcome.rivals[row]
        excess = 2 * (rival.cost[0] - case.run.cost[0]) / case.variance
        step = (rival.x - case.run.x)[0, task.form.varying][case.moving]
        shape = outlines(task, rival)
        if (
            excess <= _TIE * case.doubt
            and step @ case.hessian @ step > _OUTSIDE * case.doubt
            and all(are_apart(shape, other, case.run.reach)[0] for other in kept)
        ):
            kept.append(shape)
            values = task.space.decode(rival.x, rival.fit)[0]
            blocked = rows(outcome.rivals_seen.predicted, row)
            channels = task.setting.panels.unblock(blocked, rival.fit)
            predicted = batch.by_survey(channels, 0, case.fit)
            yield Alternative(
                model=batch.model(values, case.fit),
                parameters=dict(zip(batch.texts, values.tolist(), strict=True)),
                rms=root_mean_squares(case.data.surveys[case.fit], predicted),
                excess=float(excess),
            )
