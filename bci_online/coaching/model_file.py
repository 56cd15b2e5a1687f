"""A user's models where there is no folder: the file that they named, and dated ones beside it."""

import shutil
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Any

from bci_online import report
from bci_online.coaching.contest import Contest
from bci_online.coaching.user_models import may_displace
from bci_online.decoding.loading import load_model
from bci_online.decoding.model import Model
from bci_online.errors import InputError
from bci_online.files import dated_name, free_name, is_model


class ModelFile:
    """Without `copies`, a model that is replaced is kept only if the new one cannot give commands in its place."""

    def __init__(self, path: Path, *, with_report: bool = True, copies: bool = True) -> None:
        self._path = path
        self._with_report = with_report
        self._copies = copies
        self.wishes: dict[str, Any] = {}
        self.contest: Contest | None = None
        self.written: list[Path] = []
        self.replaced: list[Path] = []
        """Where the models that it has replaced are now."""

    @property
    def model_path(self) -> Path | None:
        return self._path if self._path.is_file() else None

    def models(self) -> list[Path]:
        dated = [path for path in self._beside("2") if path.suffix == self._path.suffix and is_model(path)]
        return [*dated, self._path]

    def recordings(self) -> list[Path]:
        return [path for path in self._beside("practice-") if path.suffix == ".xdf"]

    def recording_named(self, name: str) -> Path:
        return self._path.parent / Path(name).name

    def new_recording(self, ending: str) -> Path:
        return free_name(
            self._path.with_name(f"{self._path.stem}.practice-{datetime.now():%Y-%m-%d-%H%M%S}{ending}.xdf")
        )

    def keep(self, model: Model, *, current: bool) -> Path:
        path = self._path
        if not current:
            path = free_name(path.with_stem(f"{path.stem}.{datetime.now():%Y-%m-%d-%H%M}"))
        elif is_model(path) and (self._copies or self._gives_more_than(model)):
            self.replaced.append(Path(shutil.copy2(path, dated_name(path))))
        model.save(path, overwrite=True)
        self.written.append(path)
        if self._with_report:
            report.write(model, path.name, report.path_beside(path))
        return path

    def _gives_more_than(self, model: Model) -> bool:
        with suppress(InputError):
            return not may_displace(model, load_model(self._path))
        return False

    def _beside(self, start: str) -> list[Path]:
        prefix = f"{self._path.stem}.{start}"
        return sorted(path for path in self._path.parent.iterdir() if path.name.startswith(prefix))
