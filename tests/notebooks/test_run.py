"""The runner and the stored files. The notebooks themselves are executed by the runner."""

import re
from pathlib import Path

import nbformat
import pytest

from notebooks import run

STORED = sorted(Path(run.__file__).parent.glob("*.ipynb"))


def written(path, source, **metadata):
    cells = [nbformat.v4.new_code_cell(source)]
    nbformat.write(nbformat.v4.new_notebook(cells=cells, metadata=metadata), path)
    return str(path)


def test_a_failure_fails_the_run_and_only_store_writes(tmp_path):
    good, bad = written(tmp_path / "a.ipynb", "6 * 7"), written(tmp_path / "b.ipynb", "1 / 0")
    before = [Path(path).read_bytes() for path in (good, bad)]
    assert run.main([good]) == 0 and Path(good).read_bytes() == before[0]
    assert run.main(["--store", bad, good]) == 1 and Path(bad).read_bytes() == before[1]
    assert nbformat.read(good, 4).cells[0].outputs[0].data["text/plain"] == "42"


def test_a_notebook_that_needs_data_is_skipped_with_the_reason(tmp_path, monkeypatch, capsys):
    monkeypatch.delenv("JAXPOT_DATA", raising=False)
    assert run.main([written(tmp_path / "a.ipynb", "1 / 0", needs_data=True)]) == 0
    assert "skipped, because JAXPOT_DATA" in capsys.readouterr().out


@pytest.mark.parametrize("path", STORED, ids=lambda path: path.stem)
def test_a_stored_notebook_has_its_figures_and_no_machine_paths(path):
    cells = [cell for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]
    assert [cell.execution_count for cell in cells] == list(range(1, len(cells) + 1))
    outputs = [output for cell in cells for output in cell.outputs]
    figures = [output.get("data", {}).pop("image/png", None) for output in outputs]
    assert any(figures)
    assert not re.search(r"(?<![\w<])/(home|root|tmp|work|Users)/|site-packages", str(outputs))
    assert path.stat().st_size < 400_000
