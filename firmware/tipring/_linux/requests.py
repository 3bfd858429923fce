"""What commands may ask of the centre, through the control socket or directly."""

from typing import Any

from .._centre.centre import Centre
from .._centre.intake import Refusal
from .._centre.store import StoreError
from .._sms import coding, segments


def send(centre: Centre, request: dict[str, Any]) -> dict[str, Any]:
    """Needs `to` and `text`; may have `sender`, `at`, `validity`, `priority`, `voicemail` and `replace`."""
    try:
        envelope = centre.envelope(request["to"], request.get("sender") or "")
        envelope.scheduled = int(request.get("at") or 0)
        envelope.validity = int(request.get("validity") or 0) or None
        envelope.priority = int(request.get("priority") or 0)
        envelope.pid = 0x40 + int(request["replace"]) if request.get("replace") else 0
        dcs = {None: coding.GSM, True: coding.VOICEMAIL_ON, False: coding.VOICEMAIL_OFF}[
            request.get("voicemail")
        ]
        message = centre.send(envelope, segments.from_text(request["text"], dcs))
    except (Refusal, StoreError) as error:
        return {"error": str(error)}
    return {"id": message.id, "state": message.state}
