"""Eidnes 2011's steps from baseline to final recipe: python benchmarks/thesis_steps.py FOLDER

On PhysioNet's imagined left/right runs 04, 08 and 12, as the thesis scores: ten ordered folds, and one
window a trial from 0.5 to 2.5 s. The figures in brackets are the thesis's, on 50 people with 90 trials each.
"""

import sys
import tempfile
from pathlib import Path

from methods import evaluate, print_table, users_with

STEPS = {
    "Baseline, `sbcsp-2007` (65.1)": "",
    "+ OAS shrinkage (68.0)": 'covariance = "oas"',
    "+ L1 logistic regression (68.5)": 'classifier = "logistic"',
    "+ power trend, 6 bands by L1 (68.7)": 'features = ["log-variance", "power-trend"]\n'
    'eliminator = "logistic-l1"\nkeep = 6',
    "+ boosting, `sbcsp-2011` (69.0)": "boosting = true",
}

if __name__ == "__main__":
    files = [run for runs in users_with(sys.argv[1], 4, 8, 12).values() for run in runs]
    with tempfile.TemporaryDirectory() as scratch:
        titles = {}
        for count, title in enumerate(STEPS, start=1):
            path = Path(scratch, f"step{count}.toml")
            path.write_text("\n".join(['method = "sbcsp-2007"', *list(STEPS.values())[:count]]))
            titles[str(path)] = title
        task = ["--class", "left=T1", "--class", "right=T2", "--folds", "ordered", "--trial", "0:2.5"]
        print_table(evaluate(*files, *task, *(word for path in titles for word in ("--method", path))), titles)
