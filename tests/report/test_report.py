import re
from dataclasses import replace

from bci_online import calibrate, report
from tests.helpers import CHANNELS, altered, person


def page(model, folder):
    report.write(model, "me.bcimodel", folder / "page.html")
    return (folder / "page.html").read_text(encoding="utf-8")


def test_it_opens_with_the_verdict_and_needs_nothing_else(model, tmp_path):
    html = page(model, tmp_path)
    assert re.findall(r"<h[12]>(\w+)", html) == [
        "Good",
        "Accuracy",
        "Confusion",
        "Accuracy",
        "Weight",
        "Scalp",
        "Spectra",
        "Commands",
        "Hits",
        "What",
    ]
    assert {link[:14] for link in re.findall(r'(?:href|src)="([^"]*)', html)} == {"data:image/png"}
    assert html.count("<polyline") == 1 + 3 * 3 + 2
    assert not re.search(r"\bnan\b", html)


def test_the_users_text_stays_text(tmp_path):
    evil, run = '<script>"&</svg>', person(skill=0).record(8)
    samples = run.load().samples
    samples[0] = 0
    run = replace(altered(run, samples, channels=[f"{evil}{index}" for index in range(len(CHANNELS))]), name=evil)
    html = page(calibrate(run, {evil: "hand", "{{ 7 * 7 }}": "foot"}), tmp_path)
    assert "<script" not in html
    for words in ("&lt;script&gt;", "{{ 7 * 7 }}", "Too few trials to tell", "positions are unknown", ": flat"):
        assert words in html
