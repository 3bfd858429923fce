"""command_status (SMPP 3.4, 5.1.3), under the standard's names less their ESME_ prefix."""

ROK = 0x00
RINVMSGLEN = 0x01
RINVCMDLEN = 0x02
RINVCMDID = 0x03
RINVBNDSTS = 0x04
RALYBND = 0x05
RSYSERR = 0x08
RINVSRCADR = 0x0A
RINVDSTADR = 0x0B
RBINDFAIL = 0x0D
RINVPASWD = 0x0E
RINVSYSID = 0x0F
RCANCELFAIL = 0x11
RREPLACEFAIL = 0x13
RMSGQFUL = 0x14
RINVDESTFLAG = 0x40
RSUBMITFAIL = 0x45
RINVSYSTYP = 0x53
RTHROTTLED = 0x58
RINVEXPIRY = 0x62
RX_T_APPN = 0x64
RX_P_APPN = 0x65
RQUERYFAIL = 0x67
RINVOPTPARSTREAM = 0xC0
ROPTPARNOTALLWD = 0xC1
RINVPARLEN = 0xC2
RINVOPTPARAMVAL = 0xC4
RUNKNOWNERR = 0xFF

_MEANINGS = {
    RINVMSGLEN: "wrong message length",
    RINVCMDLEN: "wrong command length",
    RINVCMDID: "unknown command",
    RINVBNDSTS: "not bound for this",
    RALYBND: "already bound",
    RSYSERR: "system error",
    RINVSRCADR: "sender not allowed",
    RINVDSTADR: "invalid destination",
    0x0C: "unknown message id",
    RBINDFAIL: "bind failed",
    RINVPASWD: "wrong password",
    RINVSYSID: "unknown system_id",
    RCANCELFAIL: "cannot be cancelled",
    RREPLACEFAIL: "cannot be replaced",
    RMSGQFUL: "queue full",
    0x43: "invalid esm_class",
    RSUBMITFAIL: "submit failed",
    0x48: "invalid sender TON",
    0x49: "invalid sender NPI",
    0x50: "invalid destination TON",
    0x51: "invalid destination NPI",
    RINVSYSTYP: "wrong system_type",
    RTHROTTLED: "throttled",
    RINVEXPIRY: "invalid validity period",
    RX_T_APPN: "temporary error",
    RX_P_APPN: "permanent error",
    0x66: "rejected",
    RQUERYFAIL: "query failed",
    RINVOPTPARSTREAM: "error in the TLVs",
    ROPTPARNOTALLWD: "TLV not allowed",
    RINVPARLEN: "wrong TLV length",
    RINVOPTPARAMVAL: "wrong TLV value",
    0xFE: "delivery failed",
    RUNKNOWNERR: "unknown error",
}


def describe(status: int) -> str:
    other = "the provider's own error" if 0x400 <= status <= 0x4FF else "error"
    return f"{_MEANINGS.get(status, other)} (SMPP status 0x{status:02X})"
