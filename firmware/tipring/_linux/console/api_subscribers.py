"""Subscribers. The gateway checks them as it does those of the settings file."""

from typing import Any

from ..._settings import Subscriber
from . import schema as s
from .operation import API, Given, Operations, Problem, Unit, cursor

operations = Operations(API + "/subscribers")

_WORDS = s.text(140, 1)
# The console's form is made from these titles and descriptions.
_FIELDS = {
    "number": (_WORDS, "Number", "As its caller ID gives it."),
    "line": (_WORDS, "Line", "May be left out if there is one line."),
    "channel": (_WORDS, "Asterisk channel", "Such as PJSIP/kitchen. Only on a line of kind asterisk."),
    "mobile": (_WORDS, "Mobile number", "The number that mobiles see and write to, if it is another."),
    "quiet_hours": (_WORDS, "Quiet hours", "The phone is not rung then, such as 22:00-07:00."),
    "daily_limit": (s.integer(0, 1_000_000), "Daily limit", "Parts that it may send a day; 0 is no limit."),
    "barred": (s.array(s.text(40), 1000), "Barred numbers", "The starts of numbers that it may not text."),
    "dial": (_WORDS, "Number to dial", "What the unit dials to reach it, if that is not its number."),
    "subaddress": (_WORDS, "Subaddress", "One digit; the country's unless given."),
    "protocol": (s.choice("1", "2"), "Protocol", "The line's unless given."),
    "delivery": (s.choice("answer", "call_back"), "Delivery", "Whether it answers, or calls back."),
    "alphabet": (
        s.choice("auto", "gsm", "ucs2", "turkish", "spanish", "portuguese"),
        "Alphabet",
        "What it can show.",
    ),
    "number_format": (s.choice("national", "international"), "Senders' numbers", "How it is shown them."),
    "named_senders": (s.BOOLEAN, "Named senders", "It can show a name in place of a number."),
}
SETTINGS = s.form(
    {
        key: s.about(kind, words) | {"title": title, "x-default": getattr(Subscriber, key, "")}
        for key, (kind, title, words) in _FIELDS.items()
    },
    "number",
) | {"examples": [{"number": "01632960002"}]}
_SUBSCRIBER = s.record(
    {
        "id": s.about(s.STRING, "Its number in the form that messages have."),
        "read_only": s.about(s.BOOLEAN, "It is from the settings file."),
        "settings": {"type": "object", "properties": SETTINGS["properties"]},
        "setup": s.about(s.array(s.record({"name": s.STRING, "value": s.STRING})), "What to type into it."),
    }
)
_BY_ID = {"id": s.NUMBER}


def _found(unit: Unit, given: Given) -> dict[str, Any]:
    found: dict[str, Any] | None = unit.ask("subscriber", number=given["id"])["found"]
    if found is None:
        raise Problem(404, f"{given['id']} is no subscriber")
    return found


@operations.add("GET", "", params=s.PAGING, gives=s.page_of(_SUBSCRIBER))
def list_subscribers(unit: Unit, given: Given) -> dict[str, Any]:
    """List subscribers"""
    return unit.ask("subscribers", start=cursor(given) or 0, limit=given["limit"])


@operations.add("POST", "", body=SETTINGS, gives=_SUBSCRIBER, status=201)
def add_subscriber(unit: Unit, given: Given) -> dict[str, Any]:
    """Add a subscriber"""
    return dict(unit.ask("set subscriber", number=None, values=given["body"])["found"])


@operations.add("GET", "/{id}", params=_BY_ID, gives=_SUBSCRIBER)
def get_subscriber(unit: Unit, given: Given) -> dict[str, Any]:
    """Get a subscriber, and what to type into its phone"""
    return _found(unit, given)


@operations.add("PUT", "/{id}", params=_BY_ID, body=SETTINGS, gives=_SUBSCRIBER)
def change_subscriber(unit: Unit, given: Given) -> dict[str, Any]:
    """Replace a subscriber's settings"""
    return dict(unit.ask("set subscriber", number=_found(unit, given)["id"], values=given["body"])["found"])


@operations.add("DELETE", "/{id}", params=_BY_ID, status=204)
def remove_subscriber(unit: Unit, given: Given) -> None:
    """Remove a subscriber"""
    unit.ask("set subscriber", number=_found(unit, given)["id"], values=None)
