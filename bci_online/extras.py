"""Libraries that only some commands need."""

import importlib
from typing import Any

from bci_online.errors import InputError


def how_to_install(extra: str) -> str:
    return f'the {extra} extra: pip install ".[{extra}]" in the project\'s folder'


def load(module: str, extra: str) -> Any:
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as error:
        raise InputError(f"This needs {how_to_install(extra)}.") from error
