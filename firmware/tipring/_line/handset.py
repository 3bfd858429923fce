"""What a phone does with its loop and keys: lifting, dialling by tone or pulse, and hanging up."""

_HANG_UP_MS = 300
_PULSE_MS = (30, 120)  # a break that is a dial pulse; a longer one is a flash
_DIGIT_END_MS = 200
_BRIDGE_MS = 120
_MAX_DIGITS = 40


class Handset:
    def __init__(self) -> None:
        self.closed = False  # the loop, at this moment
        self.lifted = False  # stays so through dial pulses
        self.lifted_at = 0
        self.digits = ""  # since then
        self.moved_at = 0  # the last edge or key
        self._edge_at = self._pulses = self._bridged_until = 0

    def edge(self, at: int, closed: bool) -> None:
        if closed == self.closed:
            return
        self.tick(at)
        if closed and not self.lifted:
            self.lifted, self.lifted_at, self.digits, self._pulses = True, at, "", 0
        elif closed and at > self._bridged_until:
            if at - self._edge_at > _PULSE_MS[1]:
                self._add("!")
            elif at - self._edge_at >= _PULSE_MS[0]:
                self._pulses += 1
        self.closed, self._edge_at, self.moved_at = closed, at, at

    def key(self, at: int, key: str) -> None:
        if self.lifted:
            self._add(key)
            self.moved_at = at

    def tick(self, now: int) -> None:
        if not self.closed and now - self._edge_at >= _HANG_UP_MS:
            self.lifted = False
        elif self.closed and self._pulses and now - self._edge_at >= _DIGIT_END_MS:
            self._add(str(self._pulses % 10) if self._pulses <= 10 else "!")
            self._pulses = 0

    def bridge(self, now: int) -> None:
        """A relay is about to break the loop; that is no dial pulse."""
        self._bridged_until = now + _BRIDGE_MS

    def _add(self, digit: str) -> None:
        self.digits = (self.digits + digit)[:_MAX_DIGITS]
