"""Caller ID as libspandsp sends and hears it (its adsi.h)."""

import ctypes
from array import array
from ctypes import c_char_p, c_int, c_void_p

from tests.peers import missing

BELL_202, V23, DTMF = 1, 2, 5  # ADSI_STANDARD_CLASS, _CLIP and _CLIP_DTMF
_ON_MESSAGE = ctypes.CFUNCTYPE(None, c_void_p, c_void_p, c_int)
_SILENCE = [0] * 1600


def _library():
    try:
        library = ctypes.CDLL("libspandsp.so.2")
    except OSError:
        missing("libspandsp is not installed (package libspandsp2)")
    library.adsi_tx_init.restype = library.adsi_rx_init.restype = c_void_p
    return library


def send(standard, kind, fields):
    """8 kHz samples. `kind` is the message type, or DTMF's last key; `fields` are codes and values."""
    library = _library()
    state = c_void_p(library.adsi_tx_init(None, standard))
    message, length = ctypes.create_string_buffer(256), -1
    for code, value in [(kind, None), *fields]:
        length = library.adsi_add_field(state, message, length, code, c_char_p(value), len(value or b""))
    library.adsi_tx_put_message(state, message, length)
    samples = (ctypes.c_int16 * 40000)()
    count = library.adsi_tx(state, samples, len(samples))
    library.adsi_tx_free(state)
    return _SILENCE + samples[:count] + _SILENCE


def hear(standard, samples):
    """For each message, its type and then its fields, as codes and values."""
    library = _library()
    messages = []

    @_ON_MESSAGE
    def on_message(_, message, length):
        code, body, size = ctypes.c_uint8(), c_void_p(), c_int()
        places = [ctypes.byref(place) for place in (code, body, size)]
        messages.append([])
        at = -1
        while (at := library.adsi_next_field(state, c_void_p(message), length, at, *places)) > 0:
            messages[-1].append((code.value, ctypes.string_at(body, size.value) if body else None))

    state = c_void_p(library.adsi_rx_init(None, standard, on_message, None))
    pcm = array("h", [*_SILENCE, *map(round, samples), *_SILENCE])
    for at in range(0, len(pcm), 160):
        library.adsi_rx(state, pcm[at : at + 160].tobytes(), len(pcm[at : at + 160]))
    library.adsi_rx_free(state)
    return messages
