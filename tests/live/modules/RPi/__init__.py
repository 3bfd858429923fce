from tests.live.board import MODULES

GPIO = MODULES["RPi.GPIO"]
