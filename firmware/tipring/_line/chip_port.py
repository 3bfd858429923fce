"""The port of a CMX865A with a ring detector and a hook switch. It must be polled every POLL_MS."""

from tipring_drivers import _cmx865a as cmx

from .._link.framer import CARRIER, LEADER, OCTET, SPOILED
from . import port
from .ring import RingDetector

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from tipring_drivers._bus import Pin

_MARKS_MS = 66  # 80 bits
_KEY_MS = 90  # on, and then off
_PAUSE_MS = 1000
# The fewest marks, 55, last 46 ms; the energy detector may need 30 of them, and the first octet adds 8.
_LEADER_MS = 18
_STALL_MS = 100  # for the transmitter to take an octet
_TEST_OCTETS = b"\x93\x55\xaa\x6d"
_RETEST_MS = 600_000  # a chip that a brown-out has reset stays deaf, and says nothing
_RETRY_MS = 10_000
MAX_OFF_HOOK_MS = 200_000  # longer than any call: it acts only if call control has hung


class ChipFault(Exception):
    pass


class ChipPort(port.Port):
    def __init__(self, chip: cmx.Cmx865a, pins: "dict[str, Pin]") -> None:
        self._chip = chip
        self._pins = pins
        self._ring = RingDetector()
        self._events: list[port.Event] = []
        self._now = 0
        self._mode = port.V23
        self._energy = self._key = False
        self._heard_at = 0
        self._off_hook_at: int | None = None
        self._test_at = 0
        self._working = False
        self._job: Iterator[None] | None = None  # what the transmitter is doing, one step a poll
        self._testing = False

    def poll(self, now: int) -> "list[port.Event]":
        self._now = now
        try:
            if self._ring.sample(self._pins["ring"].get(), now):
                self._emit(port.RING, self._ring.ringing)
            self._step()
        except (ChipFault, OSError) as error:
            self._fail(str(error))
        events, self._events = self._events, []
        return events

    def hook(self, off: bool) -> None:
        off = off and self._working
        self._pins["hook"].set(off)
        self._off_hook_at = self._now if off else None
        if self._job and not off and not self._testing:
            self._job = None
            self._chip.send_nothing()
            self._set_receiver()

    def listen(self, mode: str) -> None:
        self._mode = mode
        if self._working and not self._job:
            self._set_receiver()

    def send(self, octets: bytes) -> None:
        self._begin(self._send(octets))

    def dial(self, keys: str) -> None:
        self._begin(self._dial(keys))

    def close(self) -> None:
        for pin in self._pins.values():
            pin.close()
        self._chip.close()

    def _emit(self, kind: str, value: object = 0) -> None:
        self._events.append((self._now, kind, value))

    def _step(self) -> None:
        now = self._now
        if self._off_hook_at is not None and now - self._off_hook_at > MAX_OFF_HOOK_MS:
            raise ChipFault("the line was held for too long and has been released")
        if self._job:
            try:
                next(self._job)
            except StopIteration:
                self._job = None
                self._chip.send_nothing()
                self._set_receiver()
                self._emit(port.UP if self._testing else port.DONE)
                self._testing = False
        elif now >= self._test_at:
            self._job, self._testing = self._self_test(), True
        elif self._working:
            self._receive(self._chip.status())
            if self._off_hook_at is not None or self._energy or self._key or self._ring.ringing:
                self._test_at = max(self._test_at, now + _RETRY_MS)

    def _fail(self, reason: str) -> None:
        self._working = self._testing = False
        self._job = self._off_hook_at = None
        self._test_at = self._now + _RETRY_MS
        self._emit(port.FAULT, reason)
        self._pins["hook"].set(False)

    def _begin(self, job: "Iterator[None]") -> None:
        if self._testing:
            self._job = _chain(self._job, job)
            self._testing = False
        elif self._working:
            self._job = job

    def _set_receiver(self) -> None:
        self._energy = self._key = False
        if self._mode == port.KEYS:
            self._chip.hear_keys()
        elif self._mode == port.TONES:
            self._chip.hear_tones()
        else:
            self._chip.hear_octets(cmx.V23 if self._mode == port.V23 else cmx.BELL_202)
            self._chip.read()  # drop what an earlier mode left

    def _receive(self, status: int) -> None:
        if self._mode == port.KEYS:
            key = bool(status & cmx.DTMF_PRESENT)
            if key and not self._key:
                self._emit(port.KEY, cmx.DTMF_KEYS[status & 15])
            self._key = key
            return
        # The octet comes first: the last one of a frame may be read together with the carrier's end.
        if self._mode != port.TONES and status & cmx.RX_READY:
            self._take_octet(self._chip.read(), status)
        if bool(status & cmx.ENERGY) != self._energy:
            self._energy = not self._energy
            self._heard_at = self._now
            self._emit(port.TONE if self._mode == port.TONES else CARRIER, self._energy)

    def _take_octet(self, octet: int, status: int) -> None:
        if not self._energy:
            return  # the demodulator makes octets from noise
        if status & cmx.RX_OVERFLOW:
            self._emit(port.OVERFLOW)
        elif self._now - self._heard_at >= _LEADER_MS:
            self._emit(LEADER)
        if status & (cmx.RX_OVERFLOW | cmx.FRAMING_ERROR):
            self._emit(SPOILED)
        self._heard_at = self._now
        self._emit(OCTET, octet)

    def _wait(self, ms: int) -> "Iterator[None]":
        until = self._now + ms
        while self._now < until:
            yield

    def _wait_for(self, flag: int) -> "Iterator[None]":
        until = self._now + _STALL_MS
        yield
        while not self._chip.status() & flag:
            if self._now > until:
                raise ChipFault("the CMX865A stopped in mid-frame; check its supply and its clock")
            yield

    def _send(self, octets: bytes) -> "Iterator[None]":
        self._chip.hear_nothing()  # the hybrid never cancels all of our own signal
        self._chip.send_marks(cmx.V23)
        yield from self._wait(_MARKS_MS)
        self._chip.send_octets(cmx.V23)
        for at, octet in enumerate(octets):
            if at:
                yield from self._wait_for(cmx.TX_READY)
            self._chip.write(octet)
        yield from self._wait_for(cmx.TX_UNDERFLOW)
        yield from self._wait(cmx.CHARACTER_MS - port.POLL_MS)  # the flag may rise before the stop bit

    def _dial(self, keys: str) -> "Iterator[None]":
        self._chip.hear_nothing()
        for key in keys:
            if key == ",":
                yield from self._wait(_PAUSE_MS)
                continue
            self._chip.send_key(key)
            yield from self._wait(_KEY_MS)
            self._chip.send_nothing()
            yield from self._wait(_KEY_MS)

    def _self_test(self) -> "Iterator[None]":
        """The chip has no ID register, so it is asked to hear itself."""
        chip = self._chip
        chip.reset()
        yield from self._wait(cmx.POWER_UP_MS)
        chip.start(loopback=True)
        chip.send_octets(cmx.V23)
        chip.hear_octets(cmx.V23)
        yield from self._wait(_MARKS_MS)
        for octet in _TEST_OCTETS:  # one at a time, so that a late poll cannot fail the test
            chip.read()
            chip.write(octet)
            yield from self._wait(3 * cmx.CHARACTER_MS)
            if not chip.status() & cmx.RX_READY or chip.read() != octet:
                raise ChipFault("no CMX865A answers on SPI; check that the board is seated and powered")
        chip.start()
        self._working = True
        self._test_at = self._now + _RETEST_MS


def _chain(first: "Iterator[None] | None", second: "Iterator[None]") -> "Iterator[None]":
    yield from first or ()
    yield from second
