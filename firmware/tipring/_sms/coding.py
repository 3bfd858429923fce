"""TP-DCS, the data coding scheme (TS 23.038 4)."""

GSM, DATA, UCS2 = 0x00, 0x04, 0x08  # each is also the plain TP-DCS of its alphabet
VOICEMAIL_OFF, VOICEMAIL_ON = 0xD0, 0xD8


def alphabet_of(dcs: int) -> int:
    """Reserved codings count as the GSM alphabet, as the standard asks."""
    if dcs < 0x80:
        return GSM if dcs & 0x0C == 0x0C else dcs & 0x0C
    if dcs >= 0xF0:
        return dcs & DATA
    return UCS2 if dcs >= 0xE0 else GSM


def is_compressed(dcs: int) -> bool:
    return dcs & 0xA0 == 0x20


def counts_septets(dcs: int) -> bool:
    return alphabet_of(dcs) == GSM and not is_compressed(dcs)


def is_indication(dcs: int) -> bool:
    """A message-waiting indication: bit 3 says on or off, bits 1-0 of what."""
    return 0xC0 <= dcs < 0xF0


def class_of(dcs: int) -> int | None:
    return dcs & 3 if dcs >= 0xF0 or dcs & 0x90 == 0x10 else None


def with_alphabet(dcs: int, alphabet: int) -> int:
    """The coding that keeps the class or indication of `dcs` in another alphabet."""
    if alphabet_of(dcs) == alphabet and not is_compressed(dcs):
        return dcs
    if is_indication(dcs):
        return (0xE0 if alphabet == UCS2 else 0xD0) | dcs & 0x0F
    message_class = class_of(dcs)
    return alphabet if message_class is None else 0x10 | alphabet | message_class
