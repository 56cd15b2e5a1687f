import shutil
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest

from bci_online import Client, Steering, calibrate, read
from bci_online.lsl import streams
from bci_online.sources.following import Prompts
from bci_online.sources.simulation import simulate
from tests.helpers import CHANNELS, altered, person, posix_only, wait_for


@pytest.fixture
def streaming(name):
    stop = threading.Event()
    with ThreadPoolExecutor(1) as pool:
        pool.submit(simulate, person(session=1), name, Prompts(name), stop, speed=2)
        yield
        stop.set()


@posix_only
def test_a_replaced_model_takes_over_with_other_classes_and_channels(serve, streaming, training_run, tmp_path):
    path, recording = tmp_path / "me.bcimodel", tmp_path / "live.xdf"
    calibrate(training_run, exclude=["Cz", "Pz"]).save(path)
    other = calibrate(training_run, {"a": "hand"}, exclude=["Fp1"])
    service = serve("--reload", "--lsl-out", "--record", recording, model=path)
    with Client(service.address) as client:
        old = service.listener.state("ok")[-1]
        steering = Steering(client)
        wait_for(lambda: steering.arm() or (steering.update() and steering.armed))
        other.save(path, overwrite=True)
        service.listener.until(lambda message: message["run"] != old["run"])
        *before, new = service.listener.messages[-1:] + service.listener.state("ok")
        wait_for(lambda: client.latest()["seq"] >= new["seq"])
        steering.update()
        assert (steering.armed, steering.reason) == (False, "the service restarted")
    assert {(message["state"], message["command"]) for message in before} == {("warming_up", "rest")}
    assert (new["commands"], new["left_out"], new["stream"]) == (["a"], [], old["stream"])
    (evidence,) = streams.library().resolve_byprop("name", "bci-online-evidence", timeout=30)
    assert evidence.channel_count() == 1
    service.terminate()
    assert service.wait(30) == 0
    assert service.output().count("Took up the new") == 1
    assert read(recording).channels == CHANNELS


def test_a_model_that_cannot_be_used_leaves_the_old_one_serving(
    serve, streaming, name, model, model_file, training_run, tmp_path
):
    path = shutil.copy(model_file, tmp_path / "me.bcimodel")
    service = serve("--reload", model=path)
    run = service.listener.state("ok")[-1]["run"]
    elsewhere = altered(training_run, channels=("F7", "F8", "T7", "T8", "P7", "P8", "O1", "O2"))
    remembered = {"name": name, "options": {"channel_names": CHANNELS[::-1]}}
    misfits = [
        lambda: path.write_bytes(model_file.read_bytes()[:1000]),
        lambda: calibrate(elsewhere).save(path, overwrite=True),
        lambda: calibrate(training_run, method="evd").save(path, overwrite=True),  # it needs --onset
        lambda: replace(model, calibration=model.calibration | {"stream": remembered}).save(path, overwrite=True),
    ]
    for count, write in enumerate(misfits, start=1):
        write()
        wait_for(lambda said=count: service.output().count("The old model goes on") == said)
    path.unlink()
    shutil.copy(model_file, path)
    *meanwhile, _ = service.listener.until(lambda message: message["run"] != run)
    assert {message["state"] for message in meanwhile} == {"ok"}
    wait_for(lambda: "Took up the new" in service.output())
    assert service.output().count("The old model goes on") == len(misfits)
