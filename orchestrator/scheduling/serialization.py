"""Serializes batches for another process. A data file is sent to each worker only once."""

import io
import pickle
from pathlib import Path
from typing import Any

import cloudpickle

from experiments.usercode.code_refs import CodeRef
from experiments.usercode.data_files import DataFile
from orchestrator.isolation.failures import failure_of
from orchestrator.tasks.batches import Batch

_contents: dict[str, bytes] = {}


def pack(batch: Batch, sent: set[str]) -> bytes:
    """Pickle a batch. `sent` holds the hashes of the files that the worker has, and is updated."""

    def data_file(file: DataFile) -> Any:
        is_sent = file.content is not None and file.digest in sent
        if file.content is not None:
            sent.add(file.digest)
        return _data_file, (file.name, file.path, file.digest, is_sent or file.content)

    def ref(each: CodeRef) -> Any:
        if each.value is None:
            return each.__reduce_ex__(pickle.HIGHEST_PROTOCOL)
        return pickle.loads, (cloudpickle.dumps(each),)

    pickler = pickle.Pickler(data := io.BytesIO(), pickle.HIGHEST_PROTOCOL)
    pickler.dispatch_table = {DataFile: data_file, CodeRef: ref}
    pickler.dump(batch)
    return data.getvalue()


def _data_file(name: str, path: Path, digest: str, content: bytes | bool | None) -> DataFile:
    if isinstance(content, bytes):
        _contents[digest] = content
    return DataFile(name, path, digest, None if content is None else _contents[digest])


def answer(data: bytes) -> bytes:
    """Run a pickled batch, and return its pickled outcomes."""
    try:
        return pickle.dumps(pickle.loads(data).run(), pickle.HIGHEST_PROTOCOL)
    except Exception as error:
        return pickle.dumps(failure_of(error))
