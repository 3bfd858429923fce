"""Wireshark's dissector reads what we write. It names the national tables but does not apply them."""

import subprocess
from datetime import datetime

import pytest

from tests.peers import program
from tipring._sms import address, alphabet, causes, coding, segments, times, tpdu
from tipring._sms.user_data import UserData

MOMENT = int(datetime.fromisoformat("2028-02-29T23:45:07+00:00").timestamp())
STAMP = times.write_stamp(MOMENT)
MOBILE = address.parse("+447700900123")
HELLO = segments.from_text("Hello")
PRINTABLE = "".join(char for char in alphabet.encoder() if char >= " ")
FROM_PHONE = ("SUBMIT", "COMMAND", "DELIVER-REPORT")
LONG = "x" * 152 + "€ is not cut"
WIDE = "я" * 66 + "😀 is not cut"


def submit(**fields):
    return tpdu.Submit(**{"da": MOBILE, "ud": HELLO, **fields})


def deliver(**fields):
    return tpdu.Deliver(**{"oa": MOBILE, "ud": HELLO, "scts": STAMP, **fields})


def relative(seconds):
    return submit(vpf=times.VPF_RELATIVE, vp=bytes([times.relative_vp(seconds)]))


def part(text, index):
    return deliver(ud=segments.split(segments.from_text(text), 200)[index])


# Each is a TPDU, and lines that tshark must print for it in this order.
CASES = {
    "submit": (
        submit(mr=201, srr=True, rd=True),
        "A status report is requested|reject duplicates|SMS-SUBMIT (1)|TP-MR: 201|International (1)"
        "|TP-DA Digits: 447700900123|SMS text: Hello",
    ),
    "deliver": (
        deliver(oa=address.parse("07700900123"), more=True, sri=True),
        "A status report shall be returned|TP-MMS: More messages|SMS-DELIVER (0)|Type of number: Unknown"
        "|TP-OA Digits: 07700900123|Year: 28|Month: 2|Day: 29|Hour: 23|Minutes: 45|Seconds: 7|GMT + 0 hours",
    ),
    "status report": (
        tpdu.StatusReport(
            mr=7, ra=MOBILE, scts=STAMP, dt=times.write_stamp(MOMENT + 900), st=causes.ST_EXPIRED
        ),
        "result of a SMS SUBMIT|No more messages|SMS-STATUS REPORT|TP-MR: 7|TP-RA Digits: 447700900123"
        "|Day: 29|TP-Discharge-Time|Month: 3|Day: 1|Hour: 0|Validity Period Expired",
    ),
    "status report with text": (
        tpdu.StatusReport(mr=7, ra=MOBILE, scts=STAMP, dt=STAMP, st=0, srq=True, pid=0, ud=HELLO),
        "1. .... = TP-SRQ|received by the SME|TP-Parameter-Indicator: 0x07|SMS text: Hello",
    ),
    "command": (
        tpdu.Command(mr=9, ct=tpdu.DELETE, mn=7, da=MOBILE, srr=True),
        "report is requested|SMS-COMMAND|TP-MR: 9|Delete previously|Message-Number: 7|Digits: 447700900123",
    ),
    "submit report": (
        tpdu.SubmitReport(scts=STAMP),
        "SMS-SUBMIT REPORT|TP-Parameter-Indicator: 0x00|Year: 28",
    ),
    "submit refused": (tpdu.SubmitReport(scts=STAMP, fcs=causes.DUPLICATE), "Duplicate SM|Seconds: 7"),
    "deliver report": (tpdu.DeliverReport(), "SMS-DELIVER REPORT|TP-Parameter-Indicator: 0x00"),
    "deliver refused": (tpdu.DeliverReport(fcs=causes.MEMORY_FULL), "Memory Capacity Exceeded"),
    "name": (deliver(oa=address.parse("Dr Müller & Partner")), "Alphanumeric|TP-OA Digits: Dr Müller &"),
    "name of seven": (deliver(oa=address.parse("sipgate")), "Length: 13 address|TP-OA Digits: sipgate\n"),
    "keys": (submit(da=address.parse("*100#")), "Type of number: Unknown|TP-DA Digits: *100#"),
    "alphabet": (deliver(ud=segments.from_text(PRINTABLE)), "GSM 7 bit"),
    "surrogates": (submit(ud=segments.from_text("Да 😀")), "UCS2|SMS text: Да 😀"),
    "8-bit": (submit(ud=UserData(dcs=coding.DATA, body=b"\x00\xff\x1b")), "8 bit data|SMS body: 00ff1b"),
    "class kept": (deliver(ud=segments.from_text("Да", 0xF0)), "Message Class: Defined|UCS2|Class 0"),
    "lamp": (deliver(ud=UserData(dcs=coding.VOICEMAIL_ON)), "Set Indication Active|Voicemail"),
    "first part": (part(LONG, 0), f"identifier: 200|parts: 2|part number: 1|SMS text: {'x' * 152}\n"),
    "second part": (part(LONG, 1), "part number: 2|SMS text: € is not cut"),
    "second wide part": (part(WIDE, 1), "part number: 2|SMS text: 😀 is not cut"),
    "spanish": (deliver(ud=segments.from_text("Sí", language=alphabet.SPANISH)), "(Single Shift): Spanish"),
    "turkish": (deliver(ud=segments.from_text("Şu", language=alphabet.TURKISH)), "(Single Shift): Turkish"),
    "portuguese": (
        deliver(ud=segments.from_text("1ª", language=alphabet.PORTUGUESE)),
        "(Locking Shift): Portuguese",
    ),
    "west": (deliver(scts=times.write_stamp(MOMENT, -210)), "Hour: 20|Minutes: 15|GMT - 3 hours 30 minutes"),
    "east": (deliver(scts=times.write_stamp(MOMENT, 345)), "Day: 1|Hour: 5|Minutes: 30|GMT + 5 hours 45 min"),
    "5 minutes": (relative(1), "relative format|TP-Validity-Period: 5 minutes"),
    "12 hours": (relative(12 * 3600), "TP-Validity-Period: 12 hours 0 minutes"),
    "24 hours": (relative(times.DAY), "TP-Validity-Period: 24 hours 0 minutes"),
    "2 days": (relative(times.DAY + 1), "TP-Validity-Period: 2 day"),
    "30 days": (relative(30 * times.DAY), "TP-Validity-Period: 30 day"),
    "5 weeks": (relative(31 * times.DAY), "TP-Validity-Period: 5 week"),
    "63 weeks": (relative(999 * times.DAY), "TP-Validity-Period: 63 week"),
    "absolute": (submit(vpf=times.VPF_ABSOLUTE, vp=STAMP), "absolute format|Day: 29|SMS text: Hello"),
    "enhanced": (
        submit(vpf=times.VPF_ENHANCED, vp=bytes.fromhex("03302154000000")),
        "enhanced format|Hour: 3|Minutes: 12|Seconds: 45|SMS text: Hello",
    ),
}


@pytest.fixture(scope="module")
def dissected(tmp_path_factory):
    capture = tmp_path_factory.mktemp("tshark") / "tpdus.pcapng"
    dump = "".join(
        f"{'I' if message.NAME in FROM_PHONE else 'O'}\n0000 {message.encode().hex(' ')}\n"
        for message, _ in CASES.values()
    )
    options = {"check": True, "capture_output": True, "encoding": "utf-8"}
    subprocess.run([program("text2pcap", "tshark"), "-qD", "-l147", "-", capture], input=dump, **options)
    link = 'uat:user_dlts:"User 0 (DLT=147)","gsm_sms","0","","0",""'
    command = [program("tshark"), "-nVr", capture, "-o", link, "-o", "gsm_sms.reassemble:FALSE"]
    packets = subprocess.run(command, **options).stdout.split("\nGSM SMS TPDU")[1:]
    return dict(zip(CASES, packets, strict=True))


@pytest.mark.parametrize("name", CASES)
def test_tshark_reads_it_as_it_was_meant(name, dissected):
    rest = dissected[name]
    assert "Malformed" not in rest
    for expected in CASES[name][1].split("|"):
        assert expected in rest
        rest = rest[rest.index(expected) :]


def test_tshark_reads_the_whole_default_alphabet(dissected):
    assert len(PRINTABLE) == 134
    assert PRINTABLE.replace("\\", "") in dissected["alphabet"].replace("\\", "")
