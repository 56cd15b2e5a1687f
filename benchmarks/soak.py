"""An hour of EEG at 30x through `serve`, with faults, to 20 subscribers of which 5 never read.

The serial and WebSocket bridges listen too, each to be read by a device of its own. A second serial bridge is
asleep, and nobody follows its prompts. It needs a POSIX system.
"""

import json
import os
import pty
import select
import subprocess
import tempfile
import threading
import time
import tty
import uuid
from collections import Counter
from contextlib import ExitStack, closing
from pathlib import Path

import numpy as np
import psutil
import zmq
from common import COMMAND, conclude, free_address, running, user
from websockets.sync.client import connect

from bci_online import calibrate
from bci_online.client import subscribe, unpack
from bci_online.sources.faults import EPISODE_SECONDS, Faults
from bci_online.sources.replay import Replay

SPEED, READERS, IDLERS = 30, 15, 5


def serial_device(stack, address, stop, lines, *options):
    ours, theirs = pty.openpty()
    tty.setraw(theirs)
    command = (*COMMAND, "bridge", "serial", "--port", os.ttyname(theirs), "--connect", address, *options)
    process = stack.enter_context(running(*command, stdin=subprocess.DEVNULL))

    def read():
        while not stop.is_set():
            if select.select([ours], [], [], 0.1)[0]:
                lines.update(os.read(ours, 4096).decode().splitlines())
                os.write(ours, b"arm\n")  # each fault disarms it

    threading.Thread(target=read, daemon=True).start()
    return process


def web_page(stack, address, stop, seen):
    place = free_address().removeprefix("tcp://")
    process = stack.enter_context(running(*COMMAND, "bridge", "websocket", "--bind", place, "--connect", address))
    time.sleep(3)
    page = stack.enter_context(connect(f"ws://{place}", proxy=None))

    def read():
        while not stop.is_set():
            message = json.loads(page.recv())
            seen[message["state"] == "ok", message["command"] != "rest"] += 1

    threading.Thread(target=read, daemon=True).start()
    return process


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
        lines, asleep, seen = Counter(), Counter(), Counter()
        bridges = [
            serial_device(stack, address, stop, lines),
            serial_device(stack, address, stop, asleep, "--wake", "--terminal"),
            web_page(stack, address, stop, seen),
        ]
        assert replay.wait_for_reader(30, stop)
        faults = Faults((*EPISODE_SECONDS, "jitter", "clock"), every=15, row=30)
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
        bridges_ran = all(bridge.poll() is None for bridge in bridges)
        stop.set()
        time.sleep(0.5)
    _, early, _, late = (np.median(part) for part in np.array_split(memory, 4))
    print(f"{dict(states)}, {commands} commands, {unsafe} outside ok; {early:.1f} MB early, {late:.1f} MB late")
    print(
        f"serial lines {dict(lines)}; {seen.total()} messages on the web page, {seen[False, True]} commands outside ok"
    )
    print(f"the sleeping bridge's lines {dict(asleep)}")
    conclude(
        {
            "no command outside ok": unsafe == 0,
            "faults and commands both occurred": states["bad_signal"] > 1000 and commands > 100,
            "electrodes were interpolated": states["with an electrode left out"] > 1000,
            "the bridges passed on commands, and only in ok": bridges_ran
            and len(lines) > 2
            and seen[True, True] > 0
            and not seen[False, True],
            "the sleeping bridge said rest, and nothing else": asleep.keys() == {"rest"},
            "flat memory under 80 MB": late - early < 2 and max(memory) < 80,
        }
    )
