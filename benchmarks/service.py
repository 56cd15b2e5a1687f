"""The running service: latency beside a relay that does nothing, start-up, CPU and memory."""

import sys
import tempfile
import time
import uuid
from contextlib import closing
from pathlib import Path

import msgpack
import numpy as np
import psutil
import zmq
from common import COMMAND, SHAPES, conclude, free_address, running, user

from bci_online import calibrate
from bci_online.client import subscribe
from bci_online.dsp.grid import Grid
from bci_online.lsl import streams
from bci_online.lsl.outlets import open_outlet
from bci_online.recordings.stream_header import of_eeg

SECONDS = 30


def relay(name, address):
    pylsl, publisher, received = streams.library(), zmq.Context().socket(zmq.PUB), 0
    publisher.bind(address)
    inlet = pylsl.StreamInlet(pylsl.resolve_byprop("name", name)[0], as_numpy=True)
    while True:
        if count := len(inlet.pull_chunk(0.1, min_samples=1)[1]):
            received += count
            publisher.send(msgpack.packb({"state": "ok", "sample": received}))


def cpu_share(process, work):
    before, start = sum(process.cpu_times()[:2]), time.monotonic()
    work()
    return (sum(process.cpu_times()[:2]) - before) / (time.monotonic() - start)


def measure(channels, rate, folder, options):
    """The service and the relay each get their own stream of the same samples, half a hop apart."""
    model, hop = folder / f"{channels}.bcimodel", Grid(rate).hop
    calibrate(user(channels, rate).record(10)).save(model, overwrite=True)
    person = user(channels, rate, session=1)
    rows = np.ascontiguousarray(person.take(round(SECONDS * rate)).T, np.float32)
    names, addresses = [uuid.uuid4().hex for _ in range(2)], [free_address() for _ in range(2)]
    serve = (*COMMAND, "serve", "--model", model, "--stream", names[0], "--bind", addresses[0], *options)
    started, delays = time.monotonic(), ([], [])
    with running(*serve) as service, closing(subscribe(addresses[0])) as ours, closing(subscribe(addresses[1])) as bare:
        assert ours.poll(20_000), "the service did not start"
        start_up, process = time.monotonic() - started, psutil.Process(service.pid)
        idle = cpu_share(process, lambda: time.sleep(5))
        with running(sys.executable, __file__, "--relay", names[1], addresses[1]):
            outlets = [open_outlet(of_eeg(name, person.channels, rate)) for name in names]
            assert all(outlet.wait_for_consumers(30) for outlet in outlets)
            time.sleep(0.5)

            def stream():
                origin = streams.clock()
                for end in range(hop, len(rows) + 1, hop):
                    for side, socket in enumerate((ours, bare)):
                        time.sleep(max(origin + (end + side * hop / 2) / rate - streams.clock(), 0))
                        while socket.poll(0):
                            socket.recv()
                        pushed = time.perf_counter()
                        outlets[side].push_chunk(rows[end - hop : end], origin + end / rate)
                        while socket.poll(20):
                            message = msgpack.unpackb(socket.recv())
                            if message["sample"] == end:
                                delays[side].extend([time.perf_counter() - pushed] * (message["state"] == "ok"))
                                break

            busy = cpu_share(process, stream)
        memory = process.memory_info().rss / 1e6
    ours, bare = (1000 * np.median(side) for side in delays)
    print(
        f"{channels} channels, {rate:g} Hz{' (recording, LSL out)' if options else ''}: "
        f"{ours:.2f} ms against {bare:.2f} ms ({ours / bare:.2f}x), first message after {start_up:.2f} s, "
        f"CPU {idle:.1%} idle and {busy:.1%} decoding, {memory:.0f} MB"
    )
    return ours / bare, memory


if __name__ == "__main__":
    if sys.argv[1:2] == ["--relay"]:
        relay(*sys.argv[2:])
    with tempfile.TemporaryDirectory() as scratch:
        results = [measure(*shape, Path(scratch), []) for shape in SHAPES]
        results.append(measure(*SHAPES[0], Path(scratch), ["--lsl-out", "--record", Path(scratch, "run.xdf")]))
    ratio, memory = np.max(results, axis=0)
    conclude({"within 1.5x the relay": ratio <= 1.5, "under 80 MB": memory < 80})
