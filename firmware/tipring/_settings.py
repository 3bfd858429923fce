"""The settings and their defaults. `_linux.config` reads and checks them; docs/settings.md explains them."""

from ._record import Record

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any


class Country(Record):
    name: str
    calling_code: str
    international_prefix: str
    national_lengths: "Sequence[int]"  # of a full number, without the trunk prefix
    trunk_prefix: str = ""
    trunk_prefix_optional: bool = False
    registration_numbers: "Sequence[str]" = ()
    centre_prefixes: "Sequence[str]" = ()  # what phones dial before a centre's number
    subaddress: str = "0"
    protocol: str = "1"
    caller_id: str = "etsi"
    caller_id_alert: str = "first_ring"
    ring_hz: int = 25
    ring_ms: "Sequence[int]" = (1000, 4000)
    dial_tone_hz: "Sequence[int]" = (425,)
    dial_tone_ms: "Sequence[int]" = ()
    ringing_tone_hz: "Sequence[int]" = (425,)
    busy_tone_hz: "Sequence[int]" = (425,)
    busy_tone_ms: "Sequence[int]" = (500, 500)
    unverified: "Sequence[str]" = ()


class Board(Record):
    name: str
    lines: "Sequence[str]"
    spi: dict[str, int]
    pins: "dict[str, dict[str, Any]]"
    product: str = ""  # as its ID EEPROM gives it


class GatewaySettings(Record):
    data_dir: str = "state"
    country: str = "GB"
    centre_number: str = "1709400"
    validity_hours: int = 72
    max_validity_hours: int = 336
    part_timeout_s: int = 600
    queue_limit: int = 10_000
    retention_days: int = 30
    failover_s: int = 60
    log_level: str = "info"


class RetrySettings(Record):
    """Seconds to wait after the first, second, ... failure of each kind; the last one repeats."""

    busy: "Sequence[int]" = (60, 120, 300)
    no_answer: "Sequence[int]" = (300, 900, 1800, 3600)
    person: "Sequence[int]" = (1800, 7200, 14400)
    memory_full: "Sequence[int]" = (3600, 14400)
    failure: "Sequence[int]" = (30, 60, 300, 900, 3600)
    upstream: "Sequence[int]" = (30, 60, 300, 900)


class LineSettings(Record):
    name: str
    kind: str
    board: str = ""  # found from its ID EEPROM, unless set
    protocol: str = ""  # this and the next two are the country's, unless set
    caller_id: str = ""
    caller_id_alert: str = ""
    caller_number: str = "{centre}{subaddress}{mode}"
    lamp: bool = True
    dial_prefix: str = ""
    dial_tone: bool = True
    answer_wait_s: int = 15
    call_back_ring_s: int = 7
    attenuation_db: float = 3.0
    t10_ms: int = 300
    t11_ms: int = 100
    t12_ms: int = 4000
    call_back_ms: int = 1500
    level_dbm0: float = -13.5
    record_failed_mb: int = 0
    listen: str = "127.0.0.1:9092"
    connect_to: str = ""  # `listen` as Asterisk reaches it, if that differs
    allow: "Sequence[str]" = ("127.0.0.0/8", "::1/128")
    ami: str = "127.0.0.1:5038"
    ami_user: str = ""
    ami_secret: str = ""
    max_calls: int = 30
    max_call_s: int = 150
    device: str = ""
    init: "Sequence[str]" = ()


class Subscriber(Record):
    number: str
    line: str = ""  # the only line, unless set
    channel: str = ""
    dial: str = ""
    protocol: str = ""  # the line's, unless set
    mobile: str = ""
    subaddress: str = ""  # the country's, unless set
    delivery: str = "answer"
    alphabet: str = "auto"
    named_senders: bool = True
    number_format: str = "national"
    barred: "Sequence[str]" = ()
    daily_limit: int = 200
    quiet_hours: str = ""


class UpstreamSettings(Record):
    name: str
    kind: str
    prefixes: "Sequence[str]" = ("",)
    receipts: str = "requested"
    deliver_to: str = ""


class SmppSettings(UpstreamSettings):
    host: str
    system_id: str
    password: str = ""
    port: int = 2775
    system_type: str = ""
    bind: str = "transceiver"
    version: str = "3.4"
    tls: bool = False
    ca_file: str = ""
    window: int = 1
    rate: float = 10.0
    coding: str = "gsm"
    long_messages: str = "udh"
    submit_with: str = "submit_sm"
    receipt_ids: str = "auto"
    enquire_link_s: int = 30
    response_timeout_s: int = 30


class GsmModemSettings(UpstreamSettings):
    device: str
    baud: int = 115200
    pin: str = ""
    smsc: str = ""


class FixedLineSettings(UpstreamSettings):
    send_number: str
    receive_number: str
    line: str = ""


UPSTREAM_KINDS: dict[str, type[UpstreamSettings]] = {
    "smpp": SmppSettings,
    "gsm_modem": GsmModemSettings,
    "fixed_line": FixedLineSettings,
}


class Settings:
    """Made from checked tables, which are plain data so that they can reach MicroPython as JSON."""

    def __init__(self, tables: "dict[str, Any]") -> None:
        self.tables = tables
        self.gateway = GatewaySettings(**tables["gateway"])
        self.retry = RetrySettings(**tables["retry"])
        self.country = Country(**tables["country"])
        self.boards = {name: Board(**table) for name, table in tables["boards"].items()}
        self.lines = [LineSettings(**table) for table in tables["line"]]
        self.subscribers = [Subscriber(**table) for table in tables["subscriber"]]
        self.upstreams = [UPSTREAM_KINDS[table["kind"]](**table) for table in tables["upstream"]]
        for line in self.lines:
            for name in ("protocol", "caller_id", "caller_id_alert"):
                setattr(line, name, getattr(line, name) or getattr(self.country, name))
        for subscriber in self.subscribers:
            subscriber.subaddress = subscriber.subaddress or self.country.subaddress
