import sys
import time
from contextlib import closing, suppress
from datetime import datetime
from pathlib import Path
from typing import Any

import click

from tipring._centre.centre import Centre
from tipring._centre.intake import MAX_CONTENT
from tipring._centre.store import StoreError, StoreUnusable
from tipring._clock import SystemClock
from tipring._linux import checks, config, control, data_dir, requests
from tipring._linux.logging import stderr_log
from tipring._linux.sqlite_store import SqliteStore
from tipring._settings import Settings

from . import settings_file
from .errors import BadInput, Failure

_TRIES, _PAUSE_S = 100, 0.1  # while a gateway that holds the folder is starting or reloading


def _queue_directly(folder: Path, settings: Settings, request: dict[str, Any]) -> dict[str, Any]:
    log = stderr_log("error")
    with data_dir.locked(folder), closing(SqliteStore(folder, log)) as store:
        with suppress(StoreError):  # a corrupt file is replaced here; any other trouble comes up again
            store.queues()
        reply = requests.send(Centre(settings, store, SystemClock(), log), request)
    if "error" in reply:
        raise Failure(reply["error"])
    return reply


def _queue(folder: Path, settings: Settings, request: dict[str, Any]) -> str:
    for _ in range(_TRIES):
        with suppress(control.NotRunning):
            return "Message {id} is {state}.".format(**control.ask(folder, "send", **request))
        with suppress(data_dir.InUse):
            reply = _queue_directly(folder, settings, request)
            return "Message {id} is {state}; it will go once the gateway runs.".format(**reply)
        time.sleep(_PAUSE_S)
    raise Failure(f"the gateway on {folder} takes no commands; see its log")


def _moment(text: str) -> int:
    try:
        moment = int(datetime.fromisoformat(text).timestamp())
    except (ValueError, OverflowError, OSError):
        raise BadInput(f'--at cannot be "{text}"; write it like "2027-01-31 08:30"')
    if moment < time.time() - 60:
        raise BadInput(f"--at {text} has passed; give a time to come, or leave it out")
    return moment


def _text(argument: str) -> str:
    try:
        text = sys.stdin.buffer.read(4 * MAX_CONTENT).decode("utf-8-sig") if argument == "-" else argument
        text.encode()
    except UnicodeError:
        raise BadInput("the text is not in UTF-8; convert it first")
    return text.replace("\r\n", "\n").removesuffix("\n") if argument == "-" else text


@click.command("send")
@settings_file.argument
@click.argument("to")
@click.argument("text")
@click.option("--from", "sender", metavar="SENDER", help="A number, or a name of up to 11 characters.")
@click.option("--at", metavar="TIME", help='Send it then, such as "2027-01-31 08:30" (local time).')
@click.option("--validity", metavar="MINUTES", type=click.IntRange(1), help="Give up after this long.")
@click.option("--priority", is_flag=True, help="Go before the texts that are waiting.")
@click.option(
    "--replace", metavar="1-7", type=click.IntRange(1, 7), help="Replace an earlier text of this type."
)
@click.option("--voicemail", type=click.Choice(["on", "off"]), help="Also switch the voicemail indication.")
def command(
    path: Path,
    to: str,
    text: str,
    sender: str | None,
    at: str | None,
    validity: int | None,
    priority: bool,
    replace: int | None,
    voicemail: str | None,
) -> None:
    """Queue TEXT for TO, a subscriber or a mobile. A TEXT of - is read from standard input."""
    settings = settings_file.load(path)
    try:
        number = checks.NUMBER(to)
    except checks.Wrong as wrong:
        raise BadInput(f"TO {wrong}")
    with suppress(checks.Wrong):
        sender = checks.NUMBER(sender)
    if sender and not sender.lstrip("+").isdigit() and (len(sender) > 11 or not sender.isprintable()):
        raise BadInput("--from must be a number, or a name of up to 11 characters")
    request = {
        "to": number,
        "text": _text(text),
        "sender": sender,
        "at": _moment(at) if at else None,
        "validity": validity * 60 if validity else None,
        "priority": priority,
        "replace": replace,
        "voicemail": voicemail == "on" if voicemail else None,
    }
    try:
        click.echo(_queue(config.data_dir(path, settings), settings, request))
    except (control.ControlError, StoreUnusable) as error:
        raise Failure(str(error))
