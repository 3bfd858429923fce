"""The six TPDUs (TS 23.040 9.2.2). Fields carry the standard's names, less their "TP-"."""

from .._record import Record
from . import address, times, user_data
from .address import Address
from .causes import TPDU_UNSUPPORTED
from .reader import Reader, TpduError, refusal
from .user_data import UserData

_UDHI = 0x40
_MAX_CD = 156
# TP-CT, the commands
ENQUIRE, CANCEL_REPORT, DELETE, ENABLE_REPORT = 0, 1, 2, 3


class Tpdu(Record):
    NAME = ""

    def encode(self) -> bytes:
        raise NotImplementedError


class Submit(Tpdu):
    NAME = "SUBMIT"
    da: Address
    ud: UserData
    mr: int = 0
    pid: int = 0
    vpf: int = times.VPF_NONE
    vp: bytes = b""
    rd: bool = False
    srr: bool = False
    rp: bool = False

    def encode(self) -> bytes:
        if len(self.vp) != times.VP_LENGTHS[self.vpf]:
            raise TpduError(f"TP-VP has {len(self.vp)} octets, which does not suit TP-VPF {self.vpf}")
        first = 1 | self.rd << 2 | self.vpf << 3 | self.srr << 5 | _udhi(self.ud) | self.rp << 7
        head = bytes([first, self.mr]) + address.write(self.da)
        return head + bytes([self.pid, self.ud.dcs]) + self.vp + user_data.write(self.ud)


class Deliver(Tpdu):
    NAME = "DELIVER"
    oa: Address
    ud: UserData
    scts: bytes
    pid: int = 0
    more: bool = False  # TP-MMS, whose bit is clear when more messages wait
    sri: bool = False
    rp: bool = False

    def encode(self) -> bytes:
        first = (not self.more) << 2 | self.sri << 5 | _udhi(self.ud) | self.rp << 7
        head = bytes([first]) + address.write(self.oa)
        return head + bytes([self.pid, self.ud.dcs]) + _stamp(self.scts) + user_data.write(self.ud)


class StatusReport(Tpdu):
    NAME = "STATUS-REPORT"
    mr: int
    ra: Address
    scts: bytes
    dt: bytes
    st: int
    more: bool = False
    srq: bool = False  # the answer to a COMMAND, not to a SUBMIT
    pid: int | None = None
    ud: UserData | None = None

    def encode(self) -> bytes:
        first = 2 | (not self.more) << 2 | self.srq << 5 | _udhi(self.ud)
        tail = b"" if self.pid is None and self.ud is None else _write_parameters(self.pid, self.ud)
        head = bytes([first, self.mr]) + address.write(self.ra)
        return head + _stamp(self.scts) + _stamp(self.dt) + bytes([self.st]) + tail


class Command(Tpdu):
    NAME = "COMMAND"
    ct: int
    mn: int  # the TP-MR of the text that is meant
    da: Address
    mr: int = 0
    pid: int = 0
    cd: bytes = b""
    srr: bool = False
    udhi: bool = False

    def encode(self) -> bytes:
        _check_cd(len(self.cd))
        head = bytes([2 | self.srr << 5 | self.udhi << 6, self.mr, self.pid, self.ct, self.mn])
        return head + address.write(self.da) + bytes([len(self.cd)]) + self.cd


class DeliverReport(Tpdu):
    NAME = "DELIVER-REPORT"
    fcs: int | None = None  # only in a refusal
    pid: int | None = None
    ud: UserData | None = None

    def encode(self) -> bytes:
        return bytes([_udhi(self.ud)]) + _optional(self.fcs) + _write_parameters(self.pid, self.ud)


class SubmitReport(Tpdu):
    NAME = "SUBMIT-REPORT"
    scts: bytes
    fcs: int | None = None
    pid: int | None = None
    ud: UserData | None = None

    def encode(self) -> bytes:
        parameters = _write_parameters(self.pid, self.ud)
        return bytes([1 | _udhi(self.ud)]) + _optional(self.fcs) + parameters[:1] + self.scts + parameters[1:]


def _udhi(ud: UserData | None) -> int:
    return _UDHI if ud and ud.header is not None else 0


def _stamp(stamp: bytes) -> bytes:
    if len(stamp) != 7:
        raise TpduError(f"a time stamp has 7 octets; this has {len(stamp)}")
    return stamp


def _check_cd(length: int) -> int:
    if length > _MAX_CD:
        raise TpduError(f"TP-CD has {length} octets; {_MAX_CD} is the most")
    return length


def _optional(octet: int | None) -> bytes:
    return b"" if octet is None else bytes([octet])


def _write_parameters(pid: int | None, ud: UserData | None) -> bytes:
    """TP-PI and what it announces."""
    head = bytes([(pid is not None) | (6 if ud else 0)]) + _optional(pid)
    return head + bytes([ud.dcs]) + user_data.write(ud) if ud else head


def _read_pi(reader: Reader) -> int:
    pi = extension = reader.octet("TP-PI") if reader.left() else 0
    while extension & 0x80 and reader.left():
        extension = reader.octet("TP-PI")
    return pi if reader.left() else 0  # a SIM pads its records with FF, which announces everything


def _read_parameters(reader: Reader, first: int, pi: int) -> tuple[int | None, UserData | None]:
    pid = reader.octet("TP-PID") if pi & 1 else None
    dcs = reader.octet("TP-DCS") if pi & 2 else 0
    return pid, user_data.read(reader, dcs, bool(first & _UDHI)) if pi & 4 else None


def _read_submit(reader: Reader, first: int) -> Submit:
    mr = reader.octet("TP-MR")
    da = address.read(reader, "TP-DA")
    pid, dcs = reader.octet("TP-PID"), reader.octet("TP-DCS")
    vpf = first >> 3 & 3
    vp = reader.take(times.VP_LENGTHS[vpf], "TP-VP")
    ud = user_data.read(reader, dcs, bool(first & _UDHI))
    rd, srr, rp = bool(first & 4), bool(first & 0x20), bool(first & 0x80)
    return Submit(mr=mr, da=da, pid=pid, vpf=vpf, vp=vp, ud=ud, rd=rd, srr=srr, rp=rp)


def _read_deliver(reader: Reader, first: int) -> Deliver:
    oa = address.read(reader, "TP-OA")
    pid, dcs = reader.octet("TP-PID"), reader.octet("TP-DCS")
    scts = reader.take(7, "TP-SCTS")
    ud = user_data.read(reader, dcs, bool(first & _UDHI))
    more, sri, rp = not first & 4, bool(first & 0x20), bool(first & 0x80)
    return Deliver(oa=oa, pid=pid, scts=scts, ud=ud, more=more, sri=sri, rp=rp)


def _read_status_report(reader: Reader, first: int) -> StatusReport:
    mr = reader.octet("TP-MR")
    ra = address.read(reader, "TP-RA")
    scts, dt, st = reader.take(7, "TP-SCTS"), reader.take(7, "TP-DT"), reader.octet("TP-ST")
    pid, ud = _read_parameters(reader, first, _read_pi(reader))
    more, srq = not first & 4, bool(first & 0x20)
    return StatusReport(mr=mr, ra=ra, scts=scts, dt=dt, st=st, more=more, srq=srq, pid=pid, ud=ud)


def _read_command(reader: Reader, first: int) -> Command:
    mr, pid, ct, mn = (reader.octet(field) for field in ("TP-MR", "TP-PID", "TP-CT", "TP-MN"))
    da = address.read(reader, "TP-DA")
    cd = reader.take(_check_cd(reader.octet("TP-CDL")), "TP-CD")
    return Command(
        mr=mr, pid=pid, ct=ct, mn=mn, da=da, cd=cd, srr=bool(first & 0x20), udhi=bool(first & _UDHI)
    )


_MESSAGES = {  # by direction (towards the centre?) and TP-MTI
    (True, 1): ("SMS-SUBMIT", _read_submit),
    (True, 2): ("SMS-COMMAND", _read_command),
    (False, 0): ("SMS-DELIVER", _read_deliver),
    (False, 2): ("SMS-STATUS-REPORT", _read_status_report),
    (False, 3): ("SMS-DELIVER", _read_deliver),  # 9.2.3.1: a terminal takes the reserved type for this
}


def decode(octets: bytes, from_phone: bool, exact: bool = False) -> Tpdu:
    """A SUBMIT, COMMAND, DELIVER or STATUS-REPORT. Spare octets are an error only if `exact`."""
    if not octets:
        raise TpduError("the TPDU is empty")
    mti = octets[0] & 3
    if (from_phone, mti) not in _MESSAGES:
        sender = "a phone" if from_phone else "a centre"
        raise refusal(f"TP-MTI {mti:02b} is no message from {sender}", TPDU_UNSUPPORTED)
    name, read = _MESSAGES[from_phone, mti]
    reader = Reader(bytes(octets), name)
    tpdu = read(reader, reader.octet("TP-MTI"))
    _check_end(reader, exact)
    return tpdu


def decode_report(octets: bytes, negative: bool, exact: bool = False) -> DeliverReport | SubmitReport:
    """The payload of an ACK or NACK. TP-MTI picks the kind, since peers do send the wrong one."""
    reader = Reader(bytes(octets), "the report")
    first = reader.octet("TP-MTI")
    if first & 2:
        raise refusal(f"TP-MTI {first & 3:02b} is no report", TPDU_UNSUPPORTED)
    fcs = reader.octet("TP-FCS") if negative else None
    pi = _read_pi(reader)
    # A refusal in GSM phase 2 ends after TP-FCS.
    scts = reader.take(7, "TP-SCTS") if first & 1 and (reader.left() or not negative) else b""
    pid, ud = _read_parameters(reader, first, pi)
    _check_end(reader, exact)
    if first & 1:
        return SubmitReport(fcs=fcs, scts=scts, pid=pid, ud=ud)
    return DeliverReport(fcs=fcs, pid=pid, ud=ud)


def failure_cause(report: bytes) -> int:
    """TP-FCS of a NACK, however little else it holds."""
    return report[1] if len(report) > 1 and report[1] >= 0x80 else 0xFF


def _check_end(reader: Reader, exact: bool) -> None:
    if exact and reader.left():
        raise TpduError(f"{reader.left()} octets follow the TPDU's end")
