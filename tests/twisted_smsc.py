"""A real smpp.twisted3 server in a process of its own, on loopback.

Parsing, bind states and the log-in ("gw", "secret") are the library's; only the replies are ours. The two
processes talk in lines of Python literals. The waiting methods take `poll`, which they call meanwhile.
"""

import ast
import enum
import itertools
import logging
import os
import queue
import subprocess
import sys
import threading
import time

from tests.peers import ROOT, module


class TwistedSmsc:
    """`tls` is a certificate file and its key file. `tlvs` adds sc_interface_version to bind responses."""

    def __init__(self, tlvs=False, tls=None, port=0):
        self.port = port
        self.submits = []  # see `_parsed`
        self.binds = []  # "bind_transceiver", ...
        self.unbinds = []
        self.responses = []  # the status of the answer to each `deliver`: "ESME_ROK", ...
        self.receipts = []  # the same for each receipt
        self._options = {"tlvs": tlvs, "tls": tls and [str(path) for path in tls], "port": port}
        self._events = queue.Queue()

    def __enter__(self):
        module("smpp.twisted")
        command = [sys.executable, "-m", "tests.twisted_smsc", repr(self._options)]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        self._process = subprocess.Popen(command, cwd=ROOT, encoding="ascii", **pipes)
        self._reader = threading.Thread(target=self._listen, daemon=True)
        self._reader.start()
        self._ports = []
        try:
            self.port = self.wait("_ports", 1)[0]
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_):
        self._process.kill()
        self._reader.join()
        with self._process:
            pass

    def _listen(self):
        for line in self._process.stdout:
            if line.endswith("\n"):
                self._events.put(ast.literal_eval(line))

    def wait(self, name, count, poll=None, timeout=60):
        """The list of that name, once it has `count` entries."""
        deadline = time.monotonic() + timeout
        while len(getattr(self, name)) < count:
            assert self._process.poll() is None, "the smpp.twisted3 server has ended"
            assert time.monotonic() < deadline, f"waited for {count} {name}, and have {getattr(self, name)}"
            if poll:
                poll()
            try:
                kind, value = self._events.get(timeout=0.002 if poll else 0.1)
                getattr(self, kind).append(value)
            except queue.Empty:
                pass
        return list(getattr(self, name))

    def wait_submits(self, count, poll=None, timeout=60):
        return self.wait("submits", count, poll, timeout)

    def deliver(self, source, destination, short_message, data_coding=0, ton=1, udhi=False, **tlvs):
        """Send a deliver_sm as soon as a receiver is bound. TLVs go by the library's names."""
        if isinstance(short_message, str):
            short_message = short_message.encode("utf-16-be" if data_coding == 8 else "latin-1")
        order = (source, destination, short_message, data_coding, ton, udhi, tlvs)
        print(ascii(order), file=self._process.stdin, flush=True)


def _plain(value):
    if isinstance(value, enum.Enum):
        return value.name
    return value if isinstance(value, int | bytes | str | None) else repr(value)


def _parsed(pdu):
    """What the library made of a submit_sm or data_sm; coded fields are turned back into their octets."""
    from smpp.pdu import pdu_encoding as codec

    fields = pdu.params

    def octet(encoder, name):
        return encoder().encode(fields[name])[0]

    validity = fields.get("validity_period")
    return {
        "command": pdu.commandId.name,
        "source": (fields["source_addr"] or b"").decode(),
        "source_ton": octet(codec.AddrTonEncoder, "source_addr_ton"),
        "destination": fields["destination_addr"].decode(),
        "ton": octet(codec.AddrTonEncoder, "dest_addr_ton"),
        "npi": octet(codec.AddrNpiEncoder, "dest_addr_npi"),
        "data_coding": octet(codec.DataCodingEncoder, "data_coding"),
        "esm_class": octet(codec.EsmClassEncoder, "esm_class"),
        "registered_delivery": octet(codec.RegisteredDeliveryEncoder, "registered_delivery"),
        "protocol_id": fields.get("protocol_id"),
        "validity": validity and tuple(validity),  # years to seconds
        "short_message": fields.get("short_message") or b"",
        "tlvs": {name: _plain(value) for name, value in fields.items() if name not in pdu.mandatoryParams},
    }


def _serve(tlvs, tls, port):
    from smpp.pdu import operations, pdu_encoding, pdu_types
    from smpp.twisted.config import SMPPServerConfig
    from smpp.twisted.protocol import DataHandlerResponse, SMPPServerProtocol
    from smpp.twisted.server import IAuthenticatedSMPP, SMPPServerFactory
    from twisted.cred import checkers, portal
    from twisted.internet import reactor

    ids = itertools.count(0xA001)
    receivers, waiting = [], []
    pipe, sys.stdout = sys.stdout, open(os.devnull, "w")  # the library prints as it parses a time

    def tell(kind, value):
        print(ascii((kind, value)), file=pipe, flush=True)

    def flush():
        while waiting and any(receiver.isBound() for receiver in receivers):
            kind, pdu = waiting.pop(0)
            sent = [receiver for receiver in receivers if receiver.isBound()][-1].sendDataRequest(pdu)
            sent.addCallback(lambda result: result.response.status.name)
            sent.addErrback(refusal)
            sent.addCallback(lambda status, kind=kind: tell(kind, status))

    def refusal(failure):
        response = getattr(failure.value, "response", None)
        return response.status.name if response else repr(failure.value)

    def send(kind, **fields):
        waiting.append((kind, operations.DeliverSM(**fields)))
        flush()

    def esm_class(octet):
        return pdu_encoding.EsmClassEncoder()._decode(bytes([octet]))

    def deliver(source, destination, octets, data_coding, ton, udhi, extra):
        send(
            "responses",
            source_addr=source,
            source_addr_ton=pdu_encoding.AddrTonEncoder()._decode(bytes([ton])),
            destination_addr=destination,
            data_coding=pdu_encoding.DataCodingEncoder()._decode(bytes([data_coding])),
            esm_class=esm_class(0x40 * udhi),
            short_message=octets,
            **extra,
        )

    def on_pdu(system_id, connection, pdu):
        parsed, message_id = _parsed(pdu), f"{next(ids):X}"
        tell("submits", {**parsed, "id": message_id})
        if parsed["registered_delivery"] & 1:
            words = "sub:001 dlvrd:001 submit date:2601011200 done date:2601011201 stat:DELIVRD err:000 text:"
            receipt = {
                "source_addr": parsed["destination"],
                "destination_addr": parsed["source"],
                "esm_class": esm_class(0x04),
                "short_message": f"id:{message_id} {words}".encode(),
                "receipted_message_id": message_id,
                "message_state": pdu_types.MessageState.DELIVERED,
            }
            reactor.callLater(0.02, send, "receipts", **receipt)
        return DataHandlerResponse(pdu_types.CommandStatus.ESME_ROK, message_id=message_id)

    class Protocol(SMPPServerProtocol):
        def sendResponse(self, request, status=pdu_types.CommandStatus.ESME_ROK, **fields):
            name = request.commandId.name
            if name.startswith("bind_") and tlvs:
                fields["sc_interface_version"] = 0x34
            super().sendResponse(request, status, **fields)
            if name == "unbind" or name.startswith("bind_"):
                tell("unbinds" if name == "unbind" else "binds", name)
            if name in ("bind_receiver", "bind_transceiver"):
                receivers.append(self)
                flush()

    class Realm:
        def requestAvatar(self, who, mind, *interfaces):
            return IAuthenticatedSMPP, who, lambda: None

    def obey():
        for line in sys.stdin:
            reactor.callFromThread(deliver, *ast.literal_eval(line))
        reactor.callFromThread(reactor.stop)  # the test has gone

    users = checkers.InMemoryUsernamePasswordDatabaseDontUse()
    users.addUser("gw", "secret")
    config = SMPPServerConfig(msgHandler=on_pdu, systems={"gw": {"max_bindings": 8}})
    factory = SMPPServerFactory(config, portal.Portal(Realm(), [users]))
    factory.protocol = Protocol
    if tls:
        from twisted.internet.ssl import DefaultOpenSSLContextFactory

        context = DefaultOpenSSLContextFactory(tls[1], tls[0])
        listener = reactor.listenSSL(port, factory, context, interface="127.0.0.1")
    else:
        listener = reactor.listenTCP(port, factory, interface="127.0.0.1")
    threading.Thread(target=obey, daemon=True).start()
    tell("_ports", listener.getHost().port)
    reactor.run()


if __name__ == "__main__":
    logging.getLogger("smpp").setLevel(logging.ERROR)
    _serve(**ast.literal_eval(sys.argv[1]))
