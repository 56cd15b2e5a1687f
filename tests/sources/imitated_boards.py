"""OpenBCI's boards on pseudo-terminals, for BrainFlow's real drivers. Each sample's value tells its number."""

import os
import select
import struct
import threading
import time
from contextlib import suppress

LOST = range(300, 350)


class Device:
    """A subclass `obeys` the bytes that it has heard, and gives the `packet` of each number."""

    packets_a_second, burst = 250, 10

    def __init__(self, link=None):
        import pty
        import tty

        self._ours, self._theirs = pty.openpty()
        tty.setraw(self._theirs)
        os.set_blocking(self._ours, False)
        self.port = os.ttyname(self._theirs)
        if link:
            link.unlink(missing_ok=True)
            link.symlink_to(self.port)
        self.streaming = False
        self._unplugged = threading.Event()
        self._thread = threading.Thread(target=self._run)
        self._thread.start()

    def _run(self):
        heard = b""
        while not self._unplugged.is_set():
            if select.select([self._ours], [], [], 0.01)[0]:
                heard += os.read(self._ours, 999)
            while heard and (used := self.obey(heard)):
                heard = heard[used:]
            if self.streaming and (time.monotonic() - self._since) * self.packets_a_second > self._sent + self.burst:
                self.write(b"".join(map(self.packet, range(self._sent, self._sent + self.burst))))
                self._sent += self.burst

    def stream(self, on):
        self._since, self._sent, self.streaming = time.monotonic(), 0, on

    def write(self, data):
        while data and not self._unplugged.is_set():
            select.select([], [self._ours], [], 0.01)
            with suppress(BlockingIOError):
                data = data[os.write(self._ours, data) :]

    def unplug(self):
        if not self._unplugged.is_set():
            self._unplugged.set()
            self._thread.join()
            os.close(self._ours)
            os.close(self._theirs)

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.unplug()


class Cyton(Device):
    """In sample n, pin p (from 0) is at n + 1000 p microvolts. Packets `LOST` of each 500 never arrive."""

    def __init__(self, link=None, *, on=True, daisy=False, burst=10):
        self._on, self._has_daisy, self.burst = on, daisy, burst
        self._uses_daisy = daisy
        self.gains = [24] * 16
        super().__init__(link)

    def obey(self, heard):
        key = chr(heard[0])
        if key == "x":
            if len(heard) < 9:
                return 0
            pin = b"12345678QWERTYUI".index(heard[1])
            as_by_default = heard[2:3] + heard[4:9] == b"00110X"
            self.gains[pin] = (1, 2, 4, 6, 8, 12, 24)[int(chr(heard[3]))] * as_by_default
            self.write(b"Success: Channel set for %d$$$" % (pin + 1))
            return 9
        if not self._on:
            self.write(b"Failure: Communications timeout$$$")
        elif key in "vd":
            self.write(b"OpenBCI V3 8-16 channel$$$")
        elif key == "c" and self._uses_daisy:
            self._uses_daisy = False
            self.write(b"daisy removed$$$")
        elif key == "C":
            self.write(b"16$$$" if self._has_daisy else b"no daisy to attach!8$$$")
        elif key in "bs":
            self.stream(key == "b")
        return 1

    def packet(self, number):
        sample, pins = number, range(8)
        if self._uses_daisy:
            sample, pins = number // 2, range(8) if number % 2 else range(8, 16)
        counts = [round((sample + 1000 * pin) * self.gains[pin] * (2**23 - 1) / 4.5e6) for pin in pins]
        body = b"".join(count.to_bytes(3, "big") for count in counts)
        return b"" if number % 500 in LOST else struct.pack("BB24s6xB", 0xA0, number % 256, body, 0xC0)


class Ganglion(Device):
    """Behind a BLED112 dongle, which speaks Bluegiga's BGAPI. Sample n is at n * `MICROVOLTS` on every pin.

    Firmware 3 loses the samples numbered `LOST`. Firmware 2 sends differences, and loses none.
    """

    packets_a_second = 100
    _COUNTS = 64
    MICROVOLTS = _COUNTS * 1.2e6 / (2**23 - 1) / 1.5 / 51
    _ADDRESS = bytes(range(1, 7))
    _NOTIFY, _SETTINGS, _WRITE = 11, 12, 14  # attribute handles

    def __init__(self, firmware=3):
        self._firmware = firmware
        super().__init__()

    def obey(self, heard):
        if len(heard) < 4 or len(heard) < 4 + heard[1]:
            return 0
        size = 4 + heard[1]
        completed = self._event(4, 1, bytes(5))
        match heard[2], heard[3]:
            case 6, 2:  # gap_discover. The driver knows firmware 3 by a name of 19 letters whose twelfth is 3
                name = b"Ganglion v.3.0-0102" if self._firmware == 3 else b"Ganglion-0102"
                field = bytes([len(name) + 1, 0x09]) + name
                self.write(self._event(6, 0, struct.pack("bB6sBBB", -50, 0, self._ADDRESS, 1, 255, len(field)) + field))
            case 6, 3:  # gap_connect_direct
                self.write(self._event(3, 0, struct.pack("BB6s8x", 0, 0b101, self._ADDRESS)))
            case 4, 1:  # attclient_read_by_group_type
                self.write(self._event(4, 2, struct.pack("<xHHB2s", 10, 15, 2, b"\x84\xfe")) + completed)
            case 4, 3:  # attclient_find_information
                uuids = {
                    self._NOTIFY: "2d30c082f39f4ce6923f3484ea480596",
                    self._WRITE: "2d30c083f39f4ce6923f3484ea480596",
                    self._SETTINGS: "2902",
                }
                for handle, text in uuids.items():
                    uuid = bytes(reversed(bytes.fromhex(text)))
                    self.write(self._event(4, 4, struct.pack("<xHB", handle, len(uuid)) + uuid))
            case 4, 5:  # attclient_attribute_write
                self.write(completed)
                if (value := heard[8:size]) in (b"b", b"s"):
                    self.stream(value == b"b")
        return size

    def packet(self, number):
        if self._firmware == 3:
            first = 2 * number
            value = self._pair(100 + number % 100, first * self._COUNTS // 32, (first + 1) * self._COUNTS // 32)
            lost = first in LOST
        else:
            rounds, place = divmod(number, 101)
            whole = b"\0" + (201 * rounds * self._COUNTS).to_bytes(3, "big") * 4
            fall = 2**19 - self._COUNTS + 1  # a negative difference, whose sign is its lowest bit
            value = self._pair(100 + place, fall, fall) if place else whole
            lost = False
        return b"" if lost else self._event(4, 5, struct.pack("<xHBB20s", self._NOTIFY, 1, 20, value))

    def _pair(self, number, first, second):
        """Two samples of four channels, in 19 bits each."""
        for value in [first] * 4 + [second] * 4:
            number = number << 19 | value
        return number.to_bytes(20, "big")

    def _event(self, group, number, body):
        return struct.pack("4B", 0x80, len(body), group, number) + body
