from tests.live.board import MODULES

SpiDev = MODULES["spidev"].SpiDev
