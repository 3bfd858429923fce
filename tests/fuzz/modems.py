"""What a modem sends over its serial port."""

from tests.fuzz.messages import TPDUS
from tests.fuzz.target import Target, files
from tipring_drivers._gsm_modem import GsmModem, ModemError, Stored
from tipring_drivers._serial import Serial


class _ScriptedPort(Serial):
    """Answers each command with the next piece of the script, then falls silent."""

    def __init__(self, script):
        self._answers = script.split(b"|")[::-1]
        self._due = b""

    def read(self):
        due, self._due = self._due, b""
        return due

    def write(self, octets):
        self._due += self._answers.pop() if self._answers else b""
        return len(octets)


_OPERATIONS = (
    GsmModem.wake,
    GsmModem.sim_state,
    GsmModem.pin_attempts,
    lambda modem: modem.enter_pin("1234"),
    GsmModem.registration,
    GsmModem.configure,
    GsmModem.is_configured,
    lambda modem: modem.send(TPDUS[0]),
    lambda modem: modem.select("SM"),
    lambda modem: modem.indexes(2, 5),
    lambda modem: modem.read(1),
    lambda modem: modem.delete(1),
)


def fuzz_modem(data):
    """The first octet picks an operation of the GSM modem's driver, which must end whatever is answered."""
    modem = GsmModem(_ScriptedPort(data[1:]), 0)
    steps, result = _OPERATIONS[sum(data[:1]) % len(_OPERATIONS)](modem), None
    try:
        for now in range(0, 1_000_000, 1500):
            modem.poll(now)
            next(steps)
        raise AssertionError("the operation does not end")
    except StopIteration as stop:
        result = stop.value
    except ModemError:
        pass
    for stored in [*modem.direct, result]:
        if isinstance(stored, Stored):
            stored.tpdu()


def _answers(operation, script):
    return bytes([operation]) + script.replace("/", "\r\n").encode()


TARGET = Target(
    fuzz_modem,
    [
        _answers(0, "/ERROR/|ATE0V1Q0//OK/|/OK/"),
        _answers(1, '/+CMTI: "SM",1//+CPIN: SIM PIN//OK/'),
        _answers(2, "/+CME ERROR: 100/|/^CPIN: SIM PIN,3,10,3,10,3//OK/"),
        _answers(4, '/+CREG: 0,2//OK/|/+CEREG: 5,"1A"//+CEREG: 2,5//OK/'),
        _answers(5, "/+CMS ERROR: 302/|/OK/|/OK/|/OK/|/ERROR/|/OK/"),
        _answers(6, "/+CNMI: 2,1,0,2,0//OK/"),
        _answers(7, f"/OK/|/> |/+CDS: 29/{TPDUS[3].hex()}//+CMGS: 7//OK/"),
        _answers(8, '/+CPMS: "SM",1,30//OK/'),
        _answers(9, "/+CMGL: 1,0,,3/00010203//OK/|/+CMS ERROR: 321/|/+CMS ERROR: 500/|/OK/|/OK/|/OK/"),
        _answers(10, f"/+CMGR: 0,,30/00{TPDUS[2].hex()}//OK/"),
    ],
    files("drivers/tipring_drivers", "_at", "_gsm_modem"),
    1200,
)
