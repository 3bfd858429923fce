"""What an e-mail says, as short as a text."""

import re
from email.message import EmailMessage
from html.parser import HTMLParser

from .base import cut

_READ = 200_000  # characters of the body
# A signature, or the start of what a reply quotes
_END = re.compile(r"^(-- ?|-+ ?Original Message ?-+|_{20,}|On .{1,200}(\n.{0,200})?wrote:)$", re.MULTILINE)
_UNSEEN = ("head", "style", "script", "blockquote")
_BREAKS = ("br", "p", "div", "tr", "li", "h1", "h2", "h3")


class _Html(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.words: list[str] = []
        self._hidden = 0

    def handle_starttag(self, tag: str, attrs: object) -> None:
        self._hidden += tag in _UNSEEN
        self.words.append("\n" if tag in _BREAKS else " " if tag == "td" else "")

    def handle_endtag(self, tag: str) -> None:
        self._hidden = max(0, self._hidden - (tag in _UNSEEN))

    def handle_data(self, data: str) -> None:
        if not self._hidden:
            self.words.append(re.sub(r"\s+", " ", data))


def _body(mail: EmailMessage) -> str:
    part = mail.get_body(("plain", "html"))
    octets = part.get_payload(decode=True) if part else None
    if part is None or not isinstance(octets, bytes):
        return ""
    try:
        body = octets.decode(part.get_content_charset("utf-8"))[:_READ]
    except (LookupError, ValueError):  # scripts and devices often name the wrong one
        body = octets.decode("utf-8", "replace")[:_READ]
    if part.get_content_subtype() != "html":
        return body
    page = _Html()
    page.feed(body.replace("<![", "<! ["))  # a comment, as for a browser; some Pythons raise on it
    page.close()
    return "".join(page.words)


def text_of(mail: EmailMessage) -> str:
    """The subject, unless it is that of a reply, and then the body without quotations and signature."""
    subject = " ".join(str(mail.get("Subject", "")).split())
    body = _END.split(re.sub(r"\r\n?", "\n", _body(mail)), 1)[0]
    lines = [line.strip() for line in body.split("\n") if line.strip() and not line.startswith(">")]
    if subject and not (lines and (subject == lines[0] or re.match(r"(?i)(re|aw):", subject))):
        lines.insert(0, subject)
    return cut("\n".join(lines))
