"""An hour of EEG at 30x through `serve`, with faults, to 20 subscribers of which 5 never read."""

import tempfile
import threading
import time
import uuid
from collections import Counter
from contextlib import ExitStack, closing
from pathlib import Path

import numpy as np
import psutil
import zmq
from common import COMMAND, conclude, free_address, running, user

from bci_online import calibrate
from bci_online.client import subscribe, unpack
from bci_online.sources.faults import EPISODE_SECONDS, Faults
from bci_online.sources.replay import Replay

SPEED, READERS, IDLERS = 30, 15, 5

if __name__ == "__main__":
    name, address, stop = uuid.uuid4().hex, free_address(), threading.Event()
    replay = Replay([user(64, 160.0, session=1).record(38)] * 6, name, SPEED)
    states, memory, unsafe, commands = Counter(), [], 0, 0
    with tempfile.TemporaryDirectory() as scratch, ExitStack() as stack:
        calibrate(user(64, 160.0).record(20)).save(model := Path(scratch, "user.bcimodel"))
        service = stack.enter_context(running(*COMMAND, "serve", "--model", model, "--stream", name, "--bind", address))
        sockets, poller = (
            [stack.enter_context(closing(subscribe(address))) for _ in range(READERS + IDLERS)],
            zmq.Poller(),
        )
        for socket in sockets[:READERS]:
            poller.register(socket, zmq.POLLIN)
        assert replay.wait_for_reader(30, stop)
        faults = Faults((*EPISODE_SECONDS, "jitter", "clock"), every=30, row=30)
        player = threading.Thread(target=replay.play, args=[stop], kwargs={"faults": faults})
        player.start()
        stack.callback(stop.set)
        process, measured = psutil.Process(service.pid), 0.0
        while player.is_alive():
            for socket, _ in poller.poll(100):
                while socket.poll(0):
                    message = unpack(socket.recv())
                    unsafe += message["state"] != "ok" and message["command"] != "rest"
                    if socket is sockets[0]:
                        states[message["state"]] += 1
                        states["with an electrode left out"] += message["state"] == "ok" and bool(message["left_out"])
                        commands = message["command_id"]
            if time.monotonic() - measured > 1:
                measured = time.monotonic()
                memory.append(process.memory_info().rss / 1e6)
    _, early, _, late = (np.median(part) for part in np.array_split(memory, 4))
    print(f"{dict(states)}, {commands} commands, {unsafe} outside ok; {early:.1f} MB early, {late:.1f} MB late")
    conclude(
        {
            "no command outside ok": unsafe == 0,
            "faults and commands both occurred": states["bad_signal"] > 1000 and commands > 100,
            "electrodes were done without": states["with an electrode left out"] > 1000,
            "flat memory under 120 MB": late - early < 2 and max(memory) < 120,
        }
    )
