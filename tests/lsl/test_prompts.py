from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from bci_online import InputError, Prompter
from bci_online.lsl.markers import MarkerSource
from tests.helpers import wait_for


def test_a_prompter_sends_changes_tells_a_new_listener_and_ends_at_rest(name):
    heard = []

    def listen():
        heard.extend(marker for _, marker in source.pull())
        return heard

    prompter = Prompter(name, ["hand", "foot"])
    with closing(MarkerSource(f"{name}-cues")) as source, ThreadPoolExecutor(1) as pool:
        assert not prompter.wait_for_listener(0)
        prompter.ask("hand")
        wait_for(lambda: listen() or source.connection)
        assert prompter.wait_for_listener(30)
        assert source.connection.about.classes == {"hand": "hand", "foot": "foot", "rest": "rest"}
        for asked in ("hand", "hand", None, "rest", "foot", "foot"):
            prompter.ask(asked)
        wait_for(lambda: "foot" in listen())
        pool.submit(prompter.close)
        wait_for(lambda: listen() and not source.connection)
    assert heard == ["hand", "rest", "foot", "rest"]


def test_a_prompter_names_mistakes(name):
    with pytest.raises(InputError, match="EEG stream's name"):
        Prompter(None)
    with Prompter(name, ["hand"]) as prompter:
        with pytest.raises(InputError, match="foot is not among"):
            prompter.ask("foot")
        with pytest.raises(InputError, match="class's name"):
            prompter.ask(1)
