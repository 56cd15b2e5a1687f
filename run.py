"""Install the project into .venv, then run one of its commands or its tests.

python run.py start    any bci-online command, in fact
python run.py test     further arguments go to pytest
"""

import hashlib
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
PYTHON = ROOT / ".venv" / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")
NEED_EXTRAS = {"start", "headset", "practice", "play", "bridge", "monitor"}


def install(extras):
    """Only when the dependencies have changed."""
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes()).hexdigest()
    stamp = ROOT / ".venv" / f"installed{extras}"
    if stamp.exists() and stamp.read_text() == wanted:
        return
    print("Installing into .venv; this takes a minute or two.", flush=True)
    if not PYTHON.exists():
        venv.create(ROOT / ".venv", with_pip=True)
    if subprocess.call([PYTHON, "-m", "pip", "install", "--quiet", "--editable", f".{extras}"], cwd=ROOT):
        sys.exit("The installation failed; pip says why above.")
    stamp.write_text(wanted)


def main(arguments):
    if sys.version_info < (3, 11):  # noqa: UP036 - this is what tells the user
        sys.exit("bci-online needs Python 3.11 or later.")
    if arguments[:1] == ["test"]:
        install("[dev]")
        # Most tests wait on sockets, so more workers than cores pay.
        return subprocess.call([PYTHON, "-m", "pytest", "-n", "4", "--dist", "worksteal", *arguments[1:]], cwd=ROOT)
    install("[all]" if "--gui" in arguments or set(arguments[:1]) & NEED_EXTRAS else "")
    return subprocess.call([PYTHON, "-m", "bci_online", *arguments])


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
