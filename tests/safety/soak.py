"""Phones and an SMSC exchange texts through the real gateway while everything goes wrong.

Calls are carried frame by frame, through the real data link at both ends. Each part of each text begins
with a token of its own, so that it can be counted wherever it turns up.
"""

import random
import re
import sys
from collections import Counter
from dataclasses import dataclass, field

from tipring._centre.store import StoreError
from tipring._gateway import Gateway, Platform
from tipring._line import line as lines
from tipring._line import port
from tipring._line.call import Call
from tipring._linux import config
from tipring._linux.sqlite_store import SqliteStore
from tipring._log import ERROR, Log
from tipring._smpp import pdu
from tipring._sms import address, causes, segments, times, tpdu
from tipring_tools._sim.smsc import MemoryStream, SmscCore
from tipring_tools._sim.world import VirtualClock, write_settings

STEP_MS = 150
TOKEN = re.compile(r"#\d+\.\d")
QUIET = Log(lambda *_: None, ERROR)


class Crash(BaseException):
    pass


@dataclass
class Odds:
    """The chance of each fault, at each occasion for it."""

    dropped_call: float = 0.01  # for each frame
    damaged_frame: float = 0.02
    unanswered_call: float = 0.1
    memory_full: float = 0.002
    disconnect: float = 0.002  # for each read or write that carries a PDU
    throttle: float = 0.002
    crash: float = 0.002  # for each commit: half before it, half after
    full_disk: float = 0.0005
    clock_jump: float = 0.001  # for each step


NO_FAULTS = Odds(*[0.0] * 9)


@dataclass
class Result:
    messages: int
    faults: Counter = field(default_factory=Counter)
    commit_points: Counter = field(default_factory=Counter)
    crashes: Counter = field(default_factory=Counter)  # by commit point and "before" or "after"
    lost: list = field(default_factory=list)
    unreported: list = field(default_factory=list)
    out_of_order: int = 0
    duplicates: Counter = field(default_factory=Counter)  # extra copies of parts, by where they arose
    flagged: int = 0  # parts that the gateway's own records call possible duplicates


class FlakyStore(SqliteStore):
    def __init__(self, soak):
        super().__init__(soak.folder, QUIET)
        self.soak, self.full_until = soak, -1

    def commit(self, messages, values, delete=()):
        soak = self.soak
        if soak.happens("full_disk"):
            self.full_until = soak.clock.now + 20_000
        if soak.clock.now < self.full_until:
            raise StoreError("the disk is full")
        caller = sys._getframe(2)
        point = caller.f_code.co_qualname.split(".<")[0]
        if "change" in caller.f_locals:
            point = caller.f_locals["change"].__qualname__.split(".<")[0]
        soak.result.commit_points[point] += 1
        when = soak.crash_at.pop(soak.result.commit_points.total(), None)
        if soak.happens("crash"):
            when = soak.random.choice(["before", "after"])
        if soak.odds.crash:  # so that even the rarest point gets both
            when = {1: "before", 2: "after"}.get(soak.result.commit_points[point], when)
        if when != "before":
            super().commit(messages, values, delete)
        if when:
            soak.result.crashes[point, when] += 1
            raise Crash


class FlakyStream(MemoryStream):
    def __init__(self, soak):
        super().__init__(soak.smsc.connect())
        self.soak = soak

    def cut(self, octets):
        if octets and self.soak.happens("disconnect"):
            self.close()
            raise OSError("reset")
        return octets

    def read(self):
        return self.cut(super().read())

    def write(self, octets):
        self.cut(octets)
        return super().write(octets)


class Phone(lines.Session):
    """It tries a part until that is acknowledged. Phones differ in whether they set TP-RD on a repeat."""

    def __init__(self, soak, number, sets_rd):
        self.soak, self.number, self.sets_rd = soak, number, sets_rd
        self.outbox, self.awaited, self.mr, self.sending = [], Counter(), 0, False

    def write(self, text, to, report):
        for part in segments.split(segments.from_text(text), self.mr):
            self.mr = self.mr + 1 & 0xFF
            self.outbox.append(tpdu.Submit(da=address.parse(to), ud=part, mr=self.mr, srr=report))

    def next_tpdu(self):
        if not (self.sending and self.outbox):
            return None
        octets, self.outbox[0].rd = self.outbox[0].encode(), self.sets_rd
        return octets

    def answered(self, accepted, report):
        self.sending = accepted
        if accepted:
            submit = self.outbox.pop(0)
            self.soak.acknowledged += TOKEN.findall(submit.ud.text())
            mr = submit.mr if self.soak.protocol == "1" else None
            self.awaited[mr, submit.da.value[-9:]] += submit.srr

    def receive(self, octets):
        message = tpdu.decode(octets, from_phone=False, exact=True)
        # A Protocol 2 phone takes a long text whole or not at all.
        joined = (
            self.soak.protocol == "2" and message.NAME == "DELIVER" and (message.ud.concat() or [1])[-1] > 1
        )
        if not joined and self.soak.happens("memory_full"):
            return False, tpdu.DeliverReport(fcs=causes.MEMORY_FULL).encode()
        if message.NAME != "DELIVER":
            self.awaited[message.mr, message.ra.value[-9:]] -= 1
        elif message.ud.text().startswith("Your text to"):  # Protocol 2's report
            self.awaited[None, message.oa.value[-9:]] -= 1
        else:
            self.soak.arrived.update(TOKEN.findall(message.ud.text()))
        return True, tpdu.DeliverReport().encode()


class End(port.Port):
    """One end of a call. A frame takes one step to cross."""

    def __init__(self, soak, session, answering, settings):
        self.session, self.frame = session, None
        self.call = Call(self, session, answering, settings, QUIET, soak.clock.now)
        self.call.keep_protocol()

    def perform(self, steps):
        self.frame = bytes.fromhex(steps[0][1])


class Wire(lines.Line):
    def __init__(self, soak, settings, answer):
        self.soak, self.settings, self.answer = soak, settings, answer
        self.phone = soak.phones[int(settings.name)]
        self.ends, self.placed, self.dropped, self.free_at = [], None, False, 0

    def is_free(self, now):
        return not (self.ends or self.placed)

    def is_active(self):
        return bool(self.ends or self.placed)

    def place(self, number, subaddress, call_back, session):
        self.placed = session

    def connect(self, session, we_answer):
        self.phone.sending, self.dropped = we_answer, False
        ends = ((session, we_answer), (self.phone, not we_answer))
        self.ends = [End(self.soak, session, answering, self.settings) for session, answering in ends]

    def poll(self, now):
        soak, session, self.placed = self.soak, self.placed, None
        if session and soak.happens("unanswered_call"):
            session.ended(soak.random.choice([lines.BUSY, lines.NO_ANSWER, lines.PERSON]))
        elif session:
            self.connect(session, False)
        elif not self.ends and self.phone.outbox and now >= self.free_at:
            self.connect(self.answer(self.settings.name, self.phone.number, ""), True)
        for end, other in zip(self.ends, self.ends[::-1]):
            if end.frame is not None:
                end.call.hear(now, port.DONE, 0)
                self.carry(end.frame, other, now)
                end.frame = None
        outcomes = [end.call.poll(now) for end in self.ends]
        if outcomes and not all(end.call.link.established for end in self.ends) and any(outcomes):
            outcomes = [lines.NO_ANSWER] * 2
        if outcomes and all(outcomes):
            session, self.ends, self.free_at = self.ends[0].session, [], now + 1000
            session.ended(outcomes[0])

    def carry(self, frame, to, now):
        self.dropped = self.dropped or self.soak.happens("dropped_call")
        octets, cause = bytearray(frame), bool(frame) and self.soak.happens("damaged_frame")
        if cause:
            octets[self.soak.random.randrange(len(octets))] ^= 1 << self.soak.random.randrange(8)
        if not self.dropped:
            heard = {"octets": octets.hex(), "cause": int(cause), "seizure": self.settings.protocol == "2"}
            to.call.hear(now, port.FRAME, heard)


class Soak(Platform):
    def __init__(self, folder, seed, odds, crash_at=None, phones=6, protocol="1"):
        """`crash_at` maps the number of a commit to "before" or "after"."""
        self.folder, self.odds, self.crash_at = folder, odds, dict(crash_at or {})
        self.protocol = protocol
        self.random, self.clock, self.result = random.Random(seed), VirtualClock(), Result(0)
        self.phones = [Phone(self, f"0163296000{n}", n % 2 == 0) for n in range(phones)]
        rules = dict.fromkeys(("busy", "no_answer", "person", "memory_full", "failure", "upstream"), [2, 10])
        path = write_settings(
            folder,
            gateway={"retention_days": 3660},
            retry=rules,
            line=[
                {"name": str(n), "kind": "voice_modem", "device": "none", "protocol": protocol}
                for n in range(phones)
            ],
            subscriber=[
                {"number": p.number, "line": str(n), "daily_limit": 0} for n, p in enumerate(self.phones)
            ],
            upstream={"window": 4, "rate": 1000},
        )
        self.settings, self.store = config.load(path), FlakyStore(self)
        self.acknowledged, self.arrived, self.offered = [], Counter(), Counter()
        self.smsc = SmscCore()
        self.smsc.window = 4
        self.smsc.refuse = lambda request: (
            0x58 * (request.command == pdu.SUBMIT_SM and self.happens("throttle"))
        )
        self.smsc.note = self.on_pdu
        self.boot()

    def happens(self, fault):
        happened = self.random.random() < getattr(self.odds, fault)
        self.result.faults[fault] += happened
        return happened

    def on_pdu(self, to_smsc, sent):
        if sent.command == pdu.DELIVER_SM and not sent.fields.get("esm_class", 0) & 4:
            self.offered.update(TOKEN.findall(sent.fields["short_message"].decode("latin-1")))

    def open_audio_line(self, line, settings, answer, log):
        return Wire(self, line, answer)

    def open_stream(self, smsc):
        return FlakyStream(self)

    def describe(self, error):
        raise error

    def boot(self):
        self.store.close()
        self.smsc.close()
        self.gateway = Gateway(self.settings, self.store, self.clock, QUIET, self)

    def step(self, ms):
        self.clock.now += ms
        if self.happens("clock_jump"):
            self.clock.epoch = 1_800_000_000 + self.random.randrange(-3650, 3650) * times.DAY
        try:
            for _ in range(1 if ms == STEP_MS else 3):
                self.smsc.poll(self.clock.now)
                self.gateway.poll(self.clock.now)
        except Crash:
            self.boot()

    def compose(self):
        number, rnd = self.result.messages, self.random
        self.result.messages += 1
        parts = rnd.choice([1] * 8 + [2, 3])
        text = "".join(f"#{number}.{k}".ljust(153 if k < parts - 1 else 20, "x") for k in range(parts))
        phone, mobile, way = rnd.choice(self.phones), f"+4477009001{rnd.randrange(20):02}", rnd.random()
        if way < 0.45:
            self.smsc.send(mobile, phone.number, text)
            self.acknowledged += TOKEN.findall(text)  # the SMSC offers it until it is
        else:
            phone.write(text, mobile if way < 0.9 else rnd.choice(self.phones).number, rnd.random() < 0.25)

    def backlog(self):
        waiting = sum(len(phone.outbox) for phone in self.phones) + self.smsc.undelivered()
        return waiting + sum(self.store.queues().values())

    def drain(self):
        for _ in range(20_000):
            if not self.backlog() and not self.gateway.in_call():
                return
            self.step(STEP_MS)
        raise AssertionError(f"stuck with {self.store.queues()}")

    def run(self, messages):
        for _ in range(messages * 200):
            for _ in range(min(messages - self.result.messages, 60 - self.backlog())):
                self.compose()
            if self.result.messages == messages:
                break
            self.step(STEP_MS)
        assert self.result.messages == messages
        for _ in range(75 * 6):  # past the wait for a receipt that was lost
            self.drain()
            self.step(600_000)
        self.audit()
        self.store.close()
        return self.result

    def audit(self):
        result, stored, repeats, before = self.result, Counter(), Counter(), None
        while page := self.store.newest(1000, before):
            before = page[-1].id
            for message in page:
                result.flagged += message.repeats * (message.kind == "text")
                for token in TOKEN.findall(message.text or ""):
                    stored[token] += 1
                    repeats[token] += message.repeats
        latest, upstream = {}, Counter()
        for part in self.smsc.submitted:
            for token in TOKEN.findall(part.text):
                if not upstream[token]:
                    order = tuple(map(int, token[1:].split(".")))
                    result.out_of_order += order < latest.get((part.sender, part.recipient), ())
                    latest[part.sender, part.recipient] = order
                upstream[token] += 1
        copies = self.arrived + upstream
        result.lost = [token for token in self.acknowledged if not copies[token]]
        result.lost += [part for phone in self.phones for part in phone.outbox]
        result.unreported = [(p.number, key) for p in self.phones for key, n in p.awaited.items() if n > 0]
        for token, count in copies.items():
            resent = count - stored[token]
            excused = min(stored[token], self.offered[token]) - 1 if self.offered[token] else 0
            result.duplicates["deliver_sm_resp lost"] += excused
            cause = "submit_sm_resp lost" if upstream[token] else "phone's ACK lost"
            result.duplicates[cause] += min(max(resent, 0), repeats[token])
            result.duplicates["unexplained"] += stored[token] - 1 - excused + max(resent - repeats[token], 0)
