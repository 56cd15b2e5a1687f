"""Every method on PhysioNet's imagined hand/foot runs: python benchmarks/methods.py FOLDER [METHOD...]

FOLDER holds S001R06.edf and so on. Runs 06, 10 and 14 are scored, leaving one out. For `icsp` the
disturbance is the user's eyes-closed run 02, and `wtrcsp` takes its weights from the others' `csp` models.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from common import COMMAND

from bci_online import calibrate, read
from bci_online.published.methods import METHODS


def users_with(folder, *runs):
    """Each user's files, for those who have them all."""
    found = {path.name: path for path in Path(folder).rglob("S*R*.edf")}
    every = {user: [found.get(f"{user}R{run:02}.edf") for run in runs] for user in sorted({name[:4] for name in found})}
    return {user: files for user, files in every.items() if all(files)} or sys.exit(f"{folder} has no such runs.")


def evaluate(*arguments):
    command = [*COMMAND, "evaluate", "--users", "S[0-9]{3}", "--jobs", "2", "--json", *map(str, arguments)]
    return json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)


def print_table(result, titles):
    users = result["users"]
    print(f"| Method | {' | '.join(users)} | Mean | Brier | p |\n|---{'|--:' * (len(users) + 3)}|")
    for method, row in result["methods"].items():
        scored = [results[method] for results in users.values()]
        each = " | ".join(f"{100 * figures.get('accuracy', np.nan):.0f}" for figures in scored)
        brier, p = np.mean([figures.get("brier", np.nan) for figures in scored]), row["wilcoxon_p"]
        title = titles.get(method, f"`{method}`")
        print(f"| {title} | {each} | {100 * row['mean_accuracy']:.1f} | {brier:.2f} | {f'{p:.2f}' if p else '-'} |")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        printed_band = Path(scratch, "csp.toml")
        printed_band.write_text('method = "csp"\nband = [0.5, 30.0]\n')
        arguments = ["--class", "hand=T1", "--class", "foot=T2"]
        for user, (closed_eyes, *runs) in users_with(sys.argv[1], 2, 6, 10, 14).items():
            model = Path(scratch, f"{user}.bcimodel")
            calibrate([read(run) for run in runs], {"hand": "T1", "foot": "T2"}, method="csp").save(model)
            arguments += [*runs, "--other-model", model, "--disturbance", closed_eyes]
        arguments += [word for method in (*(sys.argv[2:] or METHODS), printed_band) for word in ("--method", method)]
        print_table(evaluate(*arguments), {str(printed_band): "`csp` at 0.5-30 Hz"})
