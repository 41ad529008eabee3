"""Why a solver stopped."""

from enum import IntEnum
from typing import Any


class Status(IntEnum):
    RUNNING = 0
    SMALL_DECREASE = 1
    SMALL_STEP = 2
    MAX_STEPS = 3
    STALLED = 4
    NOT_FINITE = 5
    PLATEAU = 6


MESSAGES = {
    Status.RUNNING: "The solver has not finished.",
    Status.SMALL_DECREASE: "Converged: the misfit has stopped falling.",
    Status.SMALL_STEP: "Converged: the parameters have stopped changing.",
    Status.MAX_STEPS: "Stopped at the limit on steps. Raise max_steps, or fix or bound the "
    "parameters that drift.",
    Status.STALLED: "Stalled: no step from here lowers the misfit, although its slope is not "
    "zero. Try another start, or bounds that keep the model where it is smooth.",
    Status.NOT_FINITE: "The misfit or its derivative is not finite at the start. Start elsewhere.",
    Status.PLATEAU: "Stopped on a plateau, not at a minimum: the misfit no longer responds to "
    "some parameter, or to some combination of them. Try another start, or bound them.",
}


def is_converged(status: Any) -> Any:
    return (status == Status.SMALL_DECREASE) | (status == Status.SMALL_STEP)
