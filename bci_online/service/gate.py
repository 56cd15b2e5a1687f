"""Who may listen to an encrypted service: the answers of ZeroMQ's authentication protocol (ZAP, RFC 27).

pyzmq has its own, but that needs an event loop which Windows does not give it.
"""

import threading
from collections.abc import Callable, Collection
from contextlib import suppress
from functools import lru_cache
from typing import Any

import zmq
from zmq.utils import z85

_ADDRESS = "inproc://zeromq.zap.01"  # where libzmq asks
_ADMITTED = b"200"
_REFUSED = b"400"
_REMEMBERED_REFUSALS = 256  # a refused client keeps trying, and is named once


def guard(context: Any, keys: Collection[bytes], say: Callable[[str], None]) -> None:
    """Admit only these public keys, in Z85, until `context` ends. Call it before binding: unguarded, all get in."""
    requests = context.socket(zmq.REP)
    requests.linger = 0
    requests.bind(_ADDRESS)
    say_once = lru_cache(_REMEMBERED_REFUSALS)(say)
    threading.Thread(target=_answer, args=[requests, keys, say_once], daemon=True).start()


def _answer(requests: Any, keys: Collection[bytes], say: Callable[[str], None]) -> None:
    with suppress(zmq.ContextTerminated):
        while True:
            version, request_id, *_, credential = requests.recv_multipart()
            key = z85.encode(credential)
            status = _ADMITTED if key in keys else _REFUSED
            requests.send_multipart([version, request_id, status, b"", b"", b""])
            if status == _REFUSED:
                with suppress(Exception):  # a log that fails must not lock the others out
                    say(f"Refused a client with the public key {key.decode()}. --allow would admit it.")
    requests.close()
