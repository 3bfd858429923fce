"""Bounds-checked reading of a TPDU."""

from .causes import UNSPECIFIED


class TpduError(ValueError):
    """A TPDU that cannot be read or written; `fcs` is the cause to refuse it with."""

    fcs = UNSPECIFIED


def refusal(reason: str, fcs: int) -> TpduError:
    error = TpduError(reason)
    error.fcs = fcs
    return error


class Reader:
    def __init__(self, octets: bytes, name: str) -> None:
        self._octets = octets
        self._name = name
        self._at = 0

    def left(self) -> int:
        return len(self._octets) - self._at

    def take(self, count: int, field: str) -> bytes:
        left = self.left()
        if count > left:
            raise TpduError(
                f"{self._name} ends inside {field}: {count} octet{'s' * (count > 1)} needed, {left} present"
            )
        self._at += count
        return self._octets[self._at - count : self._at]

    def octet(self, field: str) -> int:
        return self.take(1, field)[0]
