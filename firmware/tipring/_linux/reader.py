"""The chip's reader: a process that does nothing but serve the board, at real-time priority."""

import gc
import time

from tipring_drivers._raspberry_pi import GpioPin, SpidevBus

from .. import _board
from .._clock import SystemClock
from .._line import port
from .._line.chip_port import ChipPort
from .._settings import Board, Country, LineSettings
from .child import ALIVE, ALIVE_MS, CANNOT_OPEN, OPENED, SILENCE_MS, become_real_time, join_parent
from .pipe import Pipe


def open_port(board: Board, line: LineSettings, country: Country) -> ChipPort:
    spi = SpidevBus(board.spi["bus"], board.spi["device"], board.spi["hz"])
    return _board.open_port(spi, GpioPin, board, line, country)


def serve(pipe: Pipe, wire: ChipPort) -> None:
    clock = SystemClock()
    heard_at = said_at = clock.ms()
    while not pipe.closed:
        now = clock.ms()
        for name, *arguments in pipe.receive():
            heard_at = now
            if name != ALIVE:
                getattr(wire, name)(*arguments)
        if now - heard_at > SILENCE_MS:
            wire.suspend("the gateway stopped responding, so the line was released")
        for event in wire.poll(now):
            pipe.send(event)
        if now - said_at >= ALIVE_MS:
            said_at = now
            pipe.send((now, ALIVE, 0))
        time.sleep(port.POLL_MS / 2000)  # half, since a sleep overruns


def main() -> None:
    pipe, setup = join_parent()
    try:
        wire = open_port(Board(**setup["board"]), LineSettings(**setup["line"]), Country(**setup["country"]))
    except OSError as error:
        pipe.send((0, CANNOT_OPEN, str(error)))
        return
    try:
        gc.freeze()  # keeps each later collection far shorter than a character
        pipe.send((0, OPENED, become_real_time()))
        serve(pipe, wire)
    finally:
        wire.close()


if __name__ == "__main__":
    main()
