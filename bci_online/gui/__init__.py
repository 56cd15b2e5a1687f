"""The windows. Qt is imported only by the modules in here, and not by this one."""

import importlib.util
import os
import subprocess
import sys


def obstacle() -> str | None:
    """Why no window can open, and the mend; None if one can."""
    if not all(map(importlib.util.find_spec, ("PySide6", "pyqtgraph"))):
        return 'A window needs the gui extra: pip install ".[gui]" in the project\'s folder'
    if sys.platform in ("win32", "darwin"):
        return None
    if not any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"))):
        return "There is no screen; use a desktop session"
    # Qt aborts the whole process when it cannot reach the screen, so try it in another.
    trial = [sys.executable, "-c", "from PySide6.QtWidgets import QApplication; QApplication([])"]
    if subprocess.run(trial, capture_output=True, check=False).returncode:
        return "Qt cannot open the screen; check DISPLAY, and install libxcb-cursor0 and libegl1"
    return None
