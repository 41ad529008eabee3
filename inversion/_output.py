"""Writing output so that a failure leaves what was there before."""

import os
import shutil
import signal
import tempfile
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

_STOP_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGBREAK")


def write_files(folder: str | os.PathLike, files: Mapping[str, str | bytes]) -> Path:
    """Write all of `files` ({name: text or bytes}) into `folder`, or none of them.

    An error leaves the earlier files. In the main thread, a signal to stop (Ctrl-C, SIGTERM or a
    closed terminal) waits until all are written. What cannot be put off (SIGKILL, a power cut) can
    leave some files old and some new, though never part of one.

    Other files in the folder are left alone. Returns the folder.
    """
    target = Path(folder)
    if target.exists() and not target.is_dir():
        raise ValueError(f"cannot write into {target}: it is a file, not a folder")
    for name in files:
        if (target / name).is_dir():
            raise ValueError(f"cannot write {target / name}: a folder has that name")
    target.mkdir(parents=True, exist_ok=True)
    # Staged on the same file system, so that each final step is one rename.
    with _signals_put_off(), tempfile.TemporaryDirectory(prefix=".writing-", dir=target) as staging:
        for name, content in files.items():
            with open(Path(staging, name), "wb") as file:
                file.write(content.encode("utf-8") if isinstance(content, str) else content)
                file.flush()
                os.fsync(file.fileno())
        _move_all(Path(staging), target, list(files))
    return target


@contextmanager
def _signals_put_off() -> Iterator[None]:
    """By handlers, since a signal mask would only send the signal to one of XLA's threads."""
    received: list[int] = []
    handlers = {}
    if threading.current_thread() is threading.main_thread():
        for number in (getattr(signal, name) for name in _STOP_SIGNALS if hasattr(signal, name)):
            if signal.getsignal(number) is not None:  # None: set outside Python, so not restorable
                handlers[number] = signal.signal(number, lambda got, _: received.append(got))
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        for number in dict.fromkeys(received):
            signal.raise_signal(number)


def _move_all(staging: Path, target: Path, names: list[str]) -> None:
    earlier = Path(tempfile.mkdtemp(dir=staging))
    for name in names:
        if (target / name).exists():
            shutil.copy2(target / name, earlier / name)
    try:
        for name in names:
            os.replace(staging / name, target / name)
    except BaseException:
        for name in (name for name in names if not (staging / name).exists()):
            if (earlier / name).exists():
                os.replace(earlier / name, target / name)
            else:
                (target / name).unlink()
        raise
