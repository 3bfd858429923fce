"""PDUs put together octet by octet from the standard's tables, without our codec."""

import struct

MOBILE, OTHER_MOBILE, LINE = "447700900123", "447700900456", "441632960001"


def pdu(command, sequence=1, body=b"", status=0):
    return struct.pack(">IIII", 16 + len(body), command, status, sequence) + body


def tlv(tag, value):
    return struct.pack(">HH", tag, len(value)) + value


def party(value, ton=1):
    return bytes([ton, 1]) + (value if isinstance(value, bytes) else value.encode()) + b"\0"


def deliver_sm(
    text=b"Hi", coding=0, esm=0, tail=b"", source=MOBILE, to=LINE, source_ton=1, to_ton=1, sequence=900
):
    head = b"\0" + party(source, source_ton) + party(to, to_ton)
    return pdu(5, sequence, head + bytes([esm, 0, 0, 0, 0, 0, 0, coding, 0, len(text)]) + text + tail)


def data_sm(payload, esm=0, tail=b""):
    return pdu(
        0x103, 900, b"\0" + party(MOBILE) + party(LINE) + bytes([esm, 0, 0]) + tlv(0x0424, payload) + tail
    )


def receipt_text(message_id, state="DELIVRD"):
    dates = "submit date:2601011200 done date:2601011201"
    return f"id:{message_id} sub:001 dlvrd:001 {dates} stat:{state} err:000 text:Hello".encode()


def receipt(message_id, state="DELIVRD", **options):
    return deliver_sm(receipt_text(message_id, state), **{"esm": 0x04, **options})


def receipt_tlvs(message_id, state):
    return tlv(0x001E, message_id.encode() + b"\0") + tlv(0x0427, bytes([state]))


def part(index, total, text, reference=7, **options):
    return deliver_sm(bytes([5, 0, 3, reference, total, index]) + text, esm=0x40, **options)
