"""Execute the notebooks, and fail if any cell does.

    python notebooks/run.py [--store] [NOTEBOOK ...]

The stored files are left alone unless --store is given.
"""

import argparse
import base64
import io
import os
import sys
import tempfile
import time
from pathlib import Path

import nbformat
from jupyter_client import AsyncKernelManager
from jupyter_client.kernelspec import KernelSpecManager
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, CellTimeoutError, DeadKernelError
from PIL import Image

SECONDS_A_CELL = 900


def execute(notebook: nbformat.NotebookNode) -> None:
    """In an empty folder, and with this Python whatever kernels the user has installed."""
    environment = {name: value for name, value in os.environ.items() if name != "MPLBACKEND"}
    with tempfile.TemporaryDirectory() as folder:
        sockets = {"transport": "ipc", "ip": f"{folder}/kernel"} if os.name == "posix" else {}
        own_python = KernelSpecManager(kernel_dirs=[])
        manager = AsyncKernelManager(kernel_spec_manager=own_python, **sockets)
        client = NotebookClient(
            notebook, manager, timeout=SECONDS_A_CELL, record_timing=False, coalesce_streams=True
        )
        client.execute(cwd=folder, env=environment, cleanup_kc=True)


def tidy(notebook: nbformat.NotebookNode) -> None:
    """Shrink the figures, and drop what depends on the machine, such as a warning's path."""
    notebook.metadata.language_info = {"name": "python"}
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.outputs = [output for output in cell.outputs if output.get("name") != "stderr"]
            for data in (output.get("data", {}) for output in cell.outputs):
                if "image/png" in data:
                    data["image/png"] = in_fewer_colours(data["image/png"])


def in_fewer_colours(encoded: str) -> str:
    image, small = Image.open(io.BytesIO(base64.b64decode(encoded))), io.BytesIO()
    indexed = image.convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=1)
    indexed.save(small, "png", optimize=True)
    return base64.b64encode(small.getvalue()).decode()


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("notebooks", nargs="*", type=Path, help="by default, all of them")
    parser.add_argument("--store", action="store_true", help="save the new outputs in the files")
    options, failures = parser.parse_args(arguments), 0
    if folder := os.environ.get("JAXPOT_DATA"):
        os.environ["JAXPOT_DATA"] = str(Path(folder).resolve())
    for path in options.notebooks or sorted(Path(__file__).parent.glob("*.ipynb")):
        notebook, start = nbformat.read(path, as_version=4), time.monotonic()
        if notebook.metadata.get("needs_data") and not folder:
            print(f"{path.name}: skipped, because JAXPOT_DATA does not name the surveys' folder")
            continue
        try:
            execute(notebook)
        except (CellExecutionError, CellTimeoutError, DeadKernelError) as error:
            print(f"{path.name}: FAILED\n{error}", flush=True)
            failures += 1
            continue
        if options.store:
            tidy(notebook)
            nbformat.write(notebook, path)
        print(f"{path.name}: ran in {time.monotonic() - start:.0f} s", flush=True)
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
