import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bci_online import InputError, read
from bci_online.recordings.stamps import sample_rate
from bci_online.recordings.summary import summarise
from tests.helpers import posix_only

EEG = np.random.default_rng(0).normal(0, 20, (3, 400)).round(2)
MARKERS = {50: "Füße", 250: "2"}


def table(separator=",", decimal=".", header=("time", "C3", "Cz", "C4", "marker"), quote=""):
    rows = [header] + [
        [*(f"{value:.2f}".replace(".", decimal) for value in (index / 100, *EEG[:, index])), MARKERS.get(index, "")]
        for index in range(400)
    ]
    return [separator.join(f"{quote}{cell}{quote}" for cell in row) for row in rows]


def opened(folder, lines, encoding="utf-8", newline="\n", **options):
    (folder / "table.csv").write_bytes(newline.join(lines).encode(encoding))
    return read(folder / "table.csv", **options)


@given(
    style=st.sampled_from(
        [(",", "."), (", ", "."), (";", "."), (";", ","), ("\t", "."), ("\t", ","), (",", ",", '"'), (",", ".", '"')]
    ),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]),
    newline=st.sampled_from(["\n", "\r\n", "\r"]),
    case=st.sampled_from([str, str.upper, str.lower]),
    title=st.sampled_from([[], ["Session 3, morning"], ["2024"], ["# exported", ""]]),
    blanks=st.lists(st.tuples(st.integers(0, 400), st.booleans()), max_size=3),
    cut=st.sampled_from([None, 2, 7]),
)
def test_however_it_was_saved_a_table_reads_the_same(
    tmp_path_factory, style, encoding, newline, case, title, blanks, cut
):
    lines = table(*style[:2], quote="".join(style[2:]))
    lines[0] = case(lines[0])
    last = [] if cut is None else [lines[-1][:cut]]
    for place, with_separators in blanks:
        lines.insert(place, style[0] * 4 * with_separators)
    recording = opened(tmp_path_factory.getbasetemp(), title + lines + last, encoding, newline)
    assert (recording.channels, recording.sample_rate) == (("C3", "Cz", "C4"), 100)
    np.testing.assert_array_equal(recording.load().samples, EEG)
    assert {event.sample: event.marker for event in recording.events} == MARKERS


@given(
    edits=st.lists(
        st.tuples(
            st.integers(0, 1500),
            st.integers(0, 30),
            st.binary(max_size=4) | st.sampled_from([b",", b";", b"\n", b'"', b"e999", b"nan", b"-"]),
        ),
        max_size=6,
    )
)
def test_fuzz_the_parser_itself_explains_every_refusal(tmp_path_factory, edits):
    content = bytearray("\n".join(table()[:70]).encode())
    for place, length, insert in edits:
        content[place : place + length] = insert
    (path := tmp_path_factory.getbasetemp() / "fuzzed.csv").write_bytes(content)
    try:
        assert summarise(read(path))["n_samples"] <= content.count(b"\n") + content.count(b"\r") + 1
    except InputError as error:
        assert "damaged, cut off or not a" not in str(error)  # that is the catch-all for a crash


def test_a_label_on_every_row_gives_trials_with_their_length(tmp_path):
    lines = ["C3,C4,label", *(f"{a},{b},{index // 150}" for index, (a, b, _) in enumerate(EEG.T))]
    with pytest.raises(InputError, match="`sample_rate="):
        opened(tmp_path, lines)
    assert opened(tmp_path, lines, sample_rate=100).events == ((0, "0", 1.5), (150, "1", 1.5), (300, "2", 1.0))


def test_units_in_the_header_milliseconds_gaps_and_empty_cells(tmp_path):
    lines = [
        "Time (ms),C3 (mV),C4 [µV]",
        *(f"{10 * i + 900 * (i > 200)},{a / 1000},{b if i != 7 else ''}" for i, (a, b, _) in enumerate(EEG.T)),
    ]
    samples, times = opened(tmp_path, lines).load()
    np.testing.assert_allclose(samples[:, 8:], EEG[:2, 8:])
    assert np.isnan(samples[1, 7])
    assert times[200:202] == pytest.approx([2.0, 2.91])


def test_a_row_of_units_a_missing_first_stamp_and_numbered_channels(tmp_path):
    lines = table()
    lines[1:2] = ["s,nV,nV,nV,", lines[1].replace("0.00", "", 1)]
    recording = opened(tmp_path, lines, unit="uV")
    assert (recording.channels, recording.n_samples) == (("C3", "Cz", "C4"), 400)
    assert "given as nV" in opened(tmp_path, lines).notes[-1]
    assert opened(tmp_path, table(header=("time", "1", "2", "3", "marker"))).channels == ("1", "2", "3")


def test_no_break_spaces_hide_no_column(tmp_path):
    assert opened(tmp_path, table(header=("time", "C3", "Cz", "Not\xa0Used", "marker"))).channels == ("C3", "Cz")


def test_another_code_page_is_a_stated_guess_and_can_be_named(tmp_path):
    lines = [line.replace("Füße", "Ноги") for line in table()]
    assert "`encoding=" in opened(tmp_path, lines, "cp1251").notes[0]
    assert read(tmp_path / "table.csv", encoding="cp1251").events[0].marker == "Ноги"


def test_counters_and_clocks_are_not_taken_for_eeg(tmp_path):
    lines = [f"{index % 256} {a} {b} {1.7e9 + index / 100}" for index, (a, b, _) in enumerate(EEG.T)]
    recording = opened(tmp_path, lines, sample_rate=100)
    assert recording.channels == ("Ch2", "Ch3")
    assert opened(tmp_path, lines, sample_rate=100, channels=["ch1"], unit="uV").load().samples[
        0, 255:257
    ].tolist() == [255, 0]


def test_old_openbci_with_decimal_commas(tmp_path):
    head = ["%OpenBCI Raw EEG Data", "%Number of channels = 3", "%Sample Rate = 100,0 Hz"]
    rows = (
        ", ".join([str(i), *map(str, v), "0.0, 0.0, 0.0"]).replace(".", ",")
        + f", 14:40:48.973, {1553971248973 + 10 * i}"
        for i, v in enumerate(EEG.T)
    )
    recording = opened(tmp_path, [*head, *rows], channel_names=["C3", "Cz"])
    np.testing.assert_array_equal(recording.load().samples, EEG[:2])
    assert (recording.channels, recording.sample_rate) == (("C3", "Cz"), 100)


def test_openvibe_events_are_placed_by_their_dates(tmp_path):
    lines = ["Time:100Hz,Epoch,C3,C4,Event Id,Event Date,Event Duration"]
    lines += [
        f"{i / 100},{i // 32},{a},{b}," + ("768:769,1.0:1.25,0:0" if i == 96 else ",,")
        for i, (a, b, _) in enumerate(EEG.T)
    ]
    recording = opened(tmp_path, lines)
    assert (recording.channels, recording.events) == (("C3", "C4"), ((100, "768", 0), (125, "769", 0)))


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("0.99,1.0,oops,2.0,", "line 101.*'oops'"),
        ("0.99,1.0", "line 101.*2 cells"),
        ("#DIV/0!,1.0,1.0,2.0,", "line 101.*DIV"),
        ("0.99,1,0,2,0,3,0,", "line 101.*8 cells"),
    ],
)
def test_a_broken_row_in_the_middle_is_named(tmp_path, line, words):
    lines = table()
    lines[100] = line
    with pytest.raises(InputError, match=words):
        opened(tmp_path, lines)


def test_what_is_ambiguous_names_the_option_that_settles_it(tmp_path):
    lines = ["C3,C4", *(f'"{1 + i % 9},{i:03}","{2 + i % 7},{999 - i}"' for i in range(400))]
    with pytest.raises(InputError, match="`decimal="):
        opened(tmp_path, lines, sample_rate=100)
    firsts = [opened(tmp_path, lines, sample_rate=100, decimal=sign, unit="uV").load().samples[1, 0] for sign in ",."]
    assert firsts == [2.999, 2999]
    with pytest.raises(InputError, match=r"samples or milliseconds.*`sample_rate="):
        opened(tmp_path, ["time,C3", *(f"{i},{a}" for i, a in enumerate(EEG[0]))])


@pytest.mark.parametrize(
    ("title", "stamp"),
    [
        ("lsl_timestamp", lambda at: 81234.5 + at / 100),
        ("Time (seconds)", lambda at: at / 100),
        ("timestamp", lambda at: 1_700_000_000 * 10**9 + at * 10**7),
        ("timestamp", lambda at: f"2024-03-01 12:00:{at / 100:05.2f}".removesuffix(".00")),
        ("timestamp", lambda at: f"2024-03-01T12:00:{at / 100:06.3f}Z"),
        ("time", lambda at: f"12:00:{at / 100:06.3f}"),
        (None, lambda at: at / 100),
        (None, lambda at: 1.7e9 + at / 100),
    ],
)
def test_clocks_of_many_kinds_give_the_rate(tmp_path, title, stamp):
    rows = [",".join(map(str, (stamp(at), *EEG[:, at]))) for at in range(400)]
    recording = opened(tmp_path, [f"{title},Ch2,Ch3,Ch4", *rows] if title else rows)
    assert (recording.sample_rate, recording.channels) == (100, ("Ch2", "Ch3", "Ch4"))


@pytest.mark.parametrize("every", [1000, 2000, 15_000])
def test_short_pauses_among_bursts_do_not_lower_the_rate(every):
    index = np.arange(30_000)
    assert sample_rate(1.7e9 + index // 12 * 12 / 250 + 1.2 * (index // every)) == 250


@posix_only
def test_a_full_disk_is_not_blamed_on_the_file(start, tmp_path):
    import resource

    (tmp_path / "a.csv").write_text("\n".join(table()))
    inspect = start(
        *("inspect", "a.csv"),
        program=(sys.executable, "-B", "-m", "bci_online"),  # or it would leave cut-off bytecode for the other tests
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (4000, 4000)),
    )
    assert (inspect.wait(60), "Free some space" in inspect.output()) == (1, True)
