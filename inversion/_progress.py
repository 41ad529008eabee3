"""Progress while a fit runs, and Ctrl-C."""

import signal
import sys
import threading
from collections.abc import Callable
from typing import Any

Listener = bool | Callable[[str, int, float], Any] | None
_QUIET_SECONDS = 1.0
_FIRST_HEARD = 3  # steps; the first ones only set a stage up


class Progress:
    """Inside it, a first Ctrl-C sets `stopped` so that the fit winds up; a second one raises."""

    def __init__(self, progress: Listener) -> None:
        if not (progress is None or isinstance(progress, bool) or callable(progress)):
            raise ValueError("progress must be True, False or a function of (stage, steps, misfit)")
        self.stopped = False
        self._progress = progress
        self._stage, self._steps, self._line = "", 0, "Fitting"
        self._spinner: Any = None
        self._timer: threading.Timer | None = None
        self._has_handler = False

    def __enter__(self) -> "Progress":
        self._has_handler = (
            threading.current_thread() is threading.main_thread()
            and signal.getsignal(signal.SIGINT) is signal.default_int_handler
        )
        if self._has_handler:
            signal.signal(signal.SIGINT, self._interrupt)
        if self._progress in (None, True) and sys.stderr is not None and sys.stderr.isatty():
            self._timer = threading.Timer(_QUIET_SECONDS, self._start_spinner)
            self._timer.start()
        return self

    def __exit__(self, *_: object) -> None:
        if self._timer:
            self._timer.cancel()
            self._timer.join()
        if self._spinner:
            self._spinner.stop()
        if self._has_handler:
            signal.signal(signal.SIGINT, signal.default_int_handler)

    def stage(self, name: str) -> None:
        self._stage, self._steps = name, 0
        self._show(name)
        if self._progress is True and not self._timer:
            print(name, file=sys.stderr, flush=True)

    def advance(self, steps: int, misfit: float) -> bool:
        """Whether to go on. `misfit` is the lowest chi-squared per reading of the latest step."""
        self._steps += steps
        self._show(f"{self._stage}: {self._steps} steps, misfit {misfit:.4g}")
        if callable(self._progress) and not self.stopped and self._steps >= _FIRST_HEARD:
            try:
                self._progress(self._stage, self._steps, misfit)
            except KeyboardInterrupt:
                self.stopped = True
        return not self.stopped

    def _show(self, line: str) -> None:
        self._line = "Stopping with the best model so far" if self.stopped else line
        if self._spinner:
            self._spinner.update(self._line)

    def _start_spinner(self) -> None:
        from rich.console import Console

        spinner = Console(stderr=True).status(self._line)
        spinner.start()
        self._spinner = spinner

    def _interrupt(self, *_: object) -> None:
        if self.stopped:
            raise KeyboardInterrupt
        self.stopped = True
