"""A subscriber that stops by itself. It needs only pyzmq and msgpack."""

import os
import threading
from typing import Any, Self

import msgpack
import zmq

from bci_online import clock, protocol
from bci_online.errors import InputError
from bci_online.protocol import DEFAULT_ADDRESS, REST, TTL, Message

KeyFile = str | os.PathLike[str]

_POLL_MILLISECONDS = 50
_PAUSED_SECONDS = 0.25
_NEVER_HEARD = "nothing from the service yet; is it running, and are the address and any keys right?"


def load_key(path: KeyFile, *, secret: bool) -> tuple[bytes, bytes]:
    """The public and the secret key in a file that `bci-online keys` made. The secret may be empty."""
    from zmq.auth import load_certificate

    try:
        public, private = load_certificate(os.fspath(path))
    except (OSError, ValueError) as error:
        raise InputError(f"{path} is no key file. Make keys with `bci-online keys NAME`.") from error
    if len(public) != 40 or (secret and len(private or b"") != 40):
        raise InputError(
            f"{path} lacks a whole {'secret' if secret else 'public'} key. Give the .key{'_secret' * secret} file."
        )
    return public, private or b""


def subscribe(address: str, server_key: KeyFile | None = None, key: KeyFile | None = None) -> Any:
    """A connected SUB socket. The service need not be there yet."""
    if (server_key is None) != (key is None):
        raise InputError("An encrypted connection needs both the server's public key and your secret key. Give both.")
    keys = (*load_key(key, secret=True), load_key(server_key, secret=False)[0]) if key and server_key else None
    socket: Any = zmq.Context.instance().socket(zmq.SUB)
    socket.linger = 0
    if keys:
        socket.curve_publickey, socket.curve_secretkey, socket.curve_serverkey = keys
    socket.subscribe(b"")
    try:
        socket.connect(address)
    except zmq.ZMQError as error:
        socket.close()
        raise InputError(
            f"Cannot connect to {address}: {error.strerror}. Give an address like {DEFAULT_ADDRESS}."
        ) from error
    return socket


def unpack(frame: bytes) -> Message | None:
    """None for anything that is not a message of this protocol."""
    try:
        fields = msgpack.unpackb(frame)
        whole = fields["v"] == protocol.VERSION and 0 <= fields["ttl"] <= 60 and isinstance(fields["command"], str)
        return protocol.blank() | fields if whole and "state" in fields else None
    except (ValueError, TypeError, KeyError):
        return None


class Client:
    """Holds the service's newest message, and reads as `rest` whenever that cannot be trusted.

    A thread receives in the background. A queue cannot prove how old its messages are, so after
    any pause, of this process or of the service, the connection is dropped with all that it holds.
    """

    def __init__(
        self,
        address: str = DEFAULT_ADDRESS,
        *,
        armed: bool = True,
        server_key: KeyFile | None = None,
        key: KeyFile | None = None,
    ) -> None:
        self._connection = (address, server_key, key)
        self._changed = threading.Condition()
        self._message, self._expiry = protocol.blank(), -1.0
        self._armed, self._closed = armed, False
        self._reported: tuple[str, int] | None = None
        self._begun_while_disarmed: tuple[str, int] | None = None
        self._thread = threading.Thread(target=self._receive, args=[subscribe(*self._connection)], daemon=True)
        self._thread.start()

    def latest(self) -> Message:
        """The newest message. It says `no_signal` once its `ttl` has passed, and `rest` while disarmed."""
        with self._changed:
            message = self._message
            if clock.now() >= self._expiry and message["state"] != "stopped":
                return protocol.withheld(
                    message, "no_signal", "nothing fresh from the service" if message["run"] else _NEVER_HEARD
                )
            live = self._armed and message["state"] == "ok" and _identity(message) != self._begun_while_disarmed
            return message | {"command": message["command"] if live else REST}

    @property
    def command(self) -> str:
        """What to do now: a class name, or `rest`."""
        return self.latest()["command"]

    def next_command(self, timeout: float = 0.0) -> str | None:
        """A command that is under way and has not been reported yet, waiting up to `timeout` seconds for one."""

        def unreported() -> str | None:
            message = self.latest()
            if message["command"] == REST or _identity(message) == self._reported:
                return None
            self._reported = _identity(message)
            return message["command"]

        with self._changed:
            return self._changed.wait_for(unreported, timeout)

    @property
    def armed(self) -> bool:
        return self._armed

    def arm(self) -> None:
        """Let through the commands that begin from now on."""
        with self._changed:
            self._armed = True

    def disarm(self) -> None:
        """Read as `rest`, so that the user can talk or eat."""
        with self._changed:
            self._armed, self._begun_while_disarmed = False, _identity(self._message)

    def close(self) -> None:
        self._closed = True
        self._thread.join()
        self._expiry = -1.0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _receive(self, socket: Any) -> None:
        awake, heard = clock.now(), None
        try:
            while not self._closed:
                frame = socket.recv() if socket.poll(_POLL_MILLISECONDS) else None
                now = clock.now()
                if now - awake > _PAUSED_SECONDS or (heard is not None and now - heard > TTL):
                    socket.close()
                    socket, heard = subscribe(*self._connection), None
                elif frame and (message := unpack(frame)):
                    heard = now
                    with self._changed:
                        self._message, self._expiry = message, now + message["ttl"]
                        if not self._armed:
                            self._begun_while_disarmed = _identity(message)
                        self._changed.notify_all()
                awake = now
        finally:
            socket.close()


def _identity(message: Message) -> tuple[str, int]:
    return message["run"], message["command_id"]
