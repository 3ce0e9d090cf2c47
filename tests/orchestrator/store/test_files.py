import os
import subprocess
import sys

import pytest

from orchestrator.store import files


def contents_in(folder, count):
    return [(str(folder / f"{k}.bin"), bytes([k % 256]) * (k + 1)) for k in range(count)]


@pytest.mark.parametrize("count", [0, 1, 5, 64, 150])
def test_each_file_is_synced_whole_before_any_appears(tmp_path, monkeypatch, count):
    synced, sync = {}, os.fsync

    def note(handle):
        if not list(tmp_path.glob("[0-9]*")):
            synced[os.fstat(handle).st_ino] = os.fstat(handle).st_size
        sync(handle)

    monkeypatch.setattr(os, "fsync", note)
    found = files.write_together(contents := contents_in(tmp_path, count))
    assert {str(path): path.read_bytes() for path in tmp_path.iterdir()} == dict(contents)
    assert [each.st_size for each in found] == [len(data) for _, data in contents]
    assert synced == {each.st_ino: each.st_size for each in found}


def test_a_file_that_cannot_be_written_is_named_and_none_appears(tmp_path):
    (tmp_path / "taken").write_text("no folder")
    contents = [*contents_in(tmp_path, 100), (str(tmp_path / "taken" / "last.bin"), b"")]
    with pytest.raises(files.StoreError, match=r"cannot write .*last\.bin"):
        files.write_together(contents)
    assert [path.name for path in tmp_path.iterdir()] == ["taken"]


def test_more_files_are_written_than_a_process_may_have_open(tmp_path):
    code = (
        "import resource; from orchestrator.store.files import write_together;"
        "resource.setrlimit(resource.RLIMIT_NOFILE, (128, 128));"
        "write_together([(f'{k}.bin', b'') for k in range(300)])"
    )
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path, check=True)
    assert len(list(tmp_path.iterdir())) == 300
