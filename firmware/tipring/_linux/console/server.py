"""The web server's process. It reads the store, and changes things only by asking the gateway."""

import asyncio
import os
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from ..._settings import Settings
from ..child import join_parent
from ..pipe import Pipe
from . import api_broadcasts, api_contacts, api_messages, api_status, api_subscribers, calls
from .app import App
from .listener import CannotListen, Listener
from .operation import Operation, Unit
from .settings import ConsoleSettings

_NICENESS = 10  # on a Pi with one core, the gateway goes first

OPERATIONS = [
    *api_status.operations,
    *api_messages.operations,
    *api_messages.for_pages,
    *api_subscribers.operations,
    *api_contacts.operations,
    *api_broadcasts.operations,
    *calls.for_pages,
]


async def _serve(listener: Listener, pipe: Pipe) -> None:
    def hear() -> None:
        for _ in pipe.receive():
            pipe.send(["pong", ""])
        if pipe.closed:
            os._exit(0)

    asyncio.get_running_loop().add_reader(pipe.fileno(), hear)
    pipe.send(["ready", ""])
    await listener.run()


def main(more: Sequence[Operation] = (), extension: Path | None = None) -> None:
    pipe, setup = join_parent()
    with suppress(OSError):
        os.nice(_NICENESS)
    settings = ConsoleSettings(**setup["tables"]["console"])
    unit = Unit(Path(setup["folder"]), Settings(setup["tables"]))
    app = App(settings, unit, [*OPERATIONS, *more], lambda words: pipe.send(["warning", words]), extension)
    try:
        listener = Listener(settings, app)
    except CannotListen as error:
        pipe.send(["failed", str(error)])
    else:
        asyncio.run(_serve(listener, pipe))


if __name__ == "__main__":
    main()
