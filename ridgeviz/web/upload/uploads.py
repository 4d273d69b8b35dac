"""Uploads in the server's store, under ids that cannot be guessed or listed."""

import hashlib
import re
import secrets
from dataclasses import dataclass
from typing import Any

import numpy as np

from ridgeviz.data.dataset import Dataset
from ridgeviz.data.limits import UPLOAD
from ridgeviz.data.prepare import Preparation
from ridgeviz.data.table import ReadOptions
from ridgeviz.errors import InputError
from ridgeviz.stages import Stages
from ridgeviz.types import Arrays
from ridgeviz.web.upload.examine import Preview, examine

EXPIRED = "This upload has expired: the server keeps files only for a while. Open the file again."
_DATASET_ID = re.compile(r"upload-[0-9a-f]{32}")
_FILE_ID = re.compile(r"file-[0-9a-f]{32}")
_LONGEST_NAME = 120


def is_upload(dataset_id: object) -> bool:
    return isinstance(dataset_id, str) and bool(_DATASET_ID.fullmatch(dataset_id))


@dataclass(frozen=True)
class Uploads:
    store: Stages

    def receive(self, name: str, content: bytes) -> str:
        """Keep a file, and return its id."""
        UPLOAD.check_file(len(content))
        file_id = f"file-{secrets.token_hex(16)}"
        shown = "".join(filter(str.isprintable, re.split(r"[/\\]", name)[-1]))[-_LONGEST_NAME:] or "upload"
        self.store.put(file_id, {"name": np.array(shown), "content": np.frombuffer(content, dtype=np.uint8)})
        return file_id

    def prepare(
        self, file_id: object, options: ReadOptions, preparation: Preparation
    ) -> tuple[Preview, Dataset | None, dict[str, Any] | None]:
        """Read a kept file. If that gives a dataset, keep it too, and say how the page opens it."""
        file = self._get(file_id, _FILE_ID)
        preview, dataset = examine(file["content"].tobytes(), file["name"].item(), options, preparation)
        if dataset is None:
            return preview, None, None
        dataset_id = "upload-" + hashlib.sha256(repr((file_id, options, preparation)).encode()).hexdigest()[:32]
        self.store.put(dataset_id, dataset.to_arrays())
        settings = preview.settings or {"dim": dataset.dim}
        return preview, dataset, {"dataset": dataset_id, "name": dataset.name, "settings": settings}

    def load(self, dataset_id: object) -> Dataset:
        return Dataset.from_arrays(self._get(dataset_id, _DATASET_ID))

    def _get(self, key: object, form: re.Pattern[str]) -> Arrays:
        arrays = self.store.get(key) if isinstance(key, str) and form.fullmatch(key) else None
        if arrays is None:
            raise InputError(EXPIRED)
        return arrays
