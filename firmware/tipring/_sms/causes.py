"""TP-FCS failure causes (TS 23.040 9.2.3.22) and TP-ST states (9.2.3.15)."""

ALPHABET_UNSUPPORTED = 0x90
COMMAND_NOT_ACTIONED = 0xA0
COMMAND_UNSUPPORTED = 0xA1
TPDU_UNSUPPORTED = 0xB0
SC_BUSY = 0xC0
SC_FAILURE = 0xC2
INVALID_ADDRESS = 0xC3
DESTINATION_BARRED = 0xC4
DUPLICATE = 0xC5
VP_UNSUPPORTED = 0xC7
SIM_FULL = 0xD0
MEMORY_FULL = 0xD3
UNSPECIFIED = 0xFF

_FCS_NAMES = {
    0x80: "interworking not supported",
    0x81: "short message type 0 not supported",
    0x82: "cannot replace short message",
    0x8F: "TP-PID error",
    ALPHABET_UNSUPPORTED: "alphabet not supported",
    0x91: "message class not supported",
    0x9F: "TP-DCS error",
    COMMAND_NOT_ACTIONED: "command cannot be actioned",
    COMMAND_UNSUPPORTED: "command not supported",
    0xAF: "TP-Command error",
    TPDU_UNSUPPORTED: "TPDU not supported",
    SC_BUSY: "centre busy",
    0xC1: "no subscription",
    SC_FAILURE: "centre failure",
    INVALID_ADDRESS: "invalid address",
    DESTINATION_BARRED: "destination barred",
    DUPLICATE: "duplicate",
    0xC6: "TP-VPF not supported",
    VP_UNSUPPORTED: "TP-VP not supported",
    SIM_FULL: "SIM full",
    0xD1: "no storage in SIM",
    0xD2: "error in terminal",
    MEMORY_FULL: "memory full",
    0xD4: "SIM toolkit busy",
    0xD5: "SIM data download error",
    UNSPECIFIED: "unspecified",
}

ST_DELIVERED = 0x00
ST_UNCONFIRMED = 0x01
ST_REPLACED = 0x02
ST_TRYING = 0x22
ST_REMOTE_ERROR = 0x40
ST_INCOMPATIBLE = 0x41
ST_REJECTED = 0x42
ST_NOT_OBTAINABLE = 0x43
ST_EXPIRED = 0x46
ST_DELETED_BY_SENDER = 0x47
ST_DELETED_BY_CENTRE = 0x48
ST_GAVE_UP = 0x62

_ST_NAMES = {
    ST_DELIVERED: "delivered",
    ST_UNCONFIRMED: "forwarded, delivery unconfirmed",
    ST_REPLACED: "replaced",
    ST_REMOTE_ERROR: "remote procedure error",
    ST_INCOMPATIBLE: "incompatible destination",
    ST_REJECTED: "rejected",
    ST_NOT_OBTAINABLE: "not obtainable",
    ST_EXPIRED: "expired",
    ST_DELETED_BY_SENDER: "deleted by its sender",
    ST_DELETED_BY_CENTRE: "deleted by the centre",
}


def fcs_name(fcs: int) -> str:
    name = _FCS_NAMES.get(fcs, "reserved")
    return f"{name} (TP-FCS {fcs:02X})"


def st_name(st: int) -> str:
    name = _ST_NAMES.get(st) or ("completed", "still trying", "failed", "given up")[st >> 5 & 3]
    return f"{name} (TP-ST {st:02X})"


def st_is_final(st: int) -> bool:
    return not 0x20 <= st <= 0x3F
