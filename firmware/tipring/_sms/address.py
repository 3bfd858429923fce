"""Address fields (TS 23.040 9.1.2.5)."""

from .._record import Record
from . import alphabet
from .causes import INVALID_ADDRESS
from .fold import fold
from .reader import Reader, refusal

UNKNOWN, INTERNATIONAL, NATIONAL, ALPHANUMERIC = 0, 1, 2, 5  # type of number, in SMPP too
MAX_DIGITS = 20
_MAX_SEPTETS = 11
_DIGITS = "0123456789*#abc"


def is_number(text: str) -> bool:
    digits = text[1:] if text.startswith("+") else text
    return 0 < len(digits) <= MAX_DIGITS and all(char in "0123456789" for char in digits)


class Address(Record):
    value: str = ""  # digits without a plus, or a name
    ton: int = UNKNOWN
    npi: int = 1

    def __str__(self) -> str:
        return "+" + self.value if self.ton == INTERNATIONAL and self.value else self.value


def parse(text: str) -> Address:
    """The address for a number or a name. A name is folded and cut to the 11 septets that fit."""
    if is_number(text) or (len(text) <= MAX_DIGITS and all(char in "0123456789*#" for char in text)):
        return Address(value=text.lstrip("+"), ton=INTERNATIONAL if text.startswith("+") else UNKNOWN)
    name = fold(text)[:_MAX_SEPTETS]
    while len(alphabet.encode_gsm(name)) > _MAX_SEPTETS:
        name = name[:-1]
    return Address(value=name, ton=ALPHANUMERIC, npi=0)


def read(reader: Reader, field: str) -> Address:
    length = reader.octet(field)
    if length > MAX_DIGITS:
        raise refusal(f"{field} has {length} digits; {MAX_DIGITS} is the most", INVALID_ADDRESS)
    kind = reader.octet(field)
    octets = reader.take((length + 1) // 2, field)
    ton = kind >> 4 & 7
    if ton == ALPHANUMERIC:
        septets = alphabet.unpack(octets, length * 4 // 7)
        if len(septets) == 8 and septets[7] in (0x00, 0x0D):  # seven characters and their padding
            septets = septets[:7]
        value = alphabet.decode_gsm(septets)
    else:
        nibbles = (octets[i // 2] >> (i % 2 * 4) & 15 for i in range(length))
        value = "".join(_DIGITS[nibble] for nibble in nibbles if nibble != 15)
    return Address(value=value, ton=ton, npi=kind & 15)


def write(address: Address) -> bytes:
    if address.ton == ALPHANUMERIC:
        septets = alphabet.encode_gsm(address.value)
        length, octets = (len(septets) * 7 + 3) // 4, alphabet.pack(septets)
    else:
        if not all(char in _DIGITS for char in address.value):
            raise refusal("a number may hold only digits, * and #", INVALID_ADDRESS)
        length = len(address.value)
        nibbles = [_DIGITS.index(char) for char in address.value] + [15]
        octets = bytes(nibbles[i] | nibbles[i + 1] << 4 for i in range(0, length, 2))
    if length > MAX_DIGITS:
        raise refusal("an address holds 20 digits or 11 letters at most", INVALID_ADDRESS)
    return bytes([length, 0x80 | address.ton << 4 | address.npi]) + octets
