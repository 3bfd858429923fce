"""Who is a subscriber, and which upstreams lead to everyone else."""

from .. import _numbers as numbers
from .._settings import Settings, Subscriber
from .._sms import address


class Directory:
    """A mailbox is a subscriber's normalised number, a slash and a subaddress."""

    def __init__(self, settings: Settings) -> None:
        self.country = settings.country
        self._subscribers = {self.normalise(s.number): s for s in settings.subscribers}
        self._first = settings.subscribers[0] if settings.subscribers else None
        self._mobiles: dict[str, list[Subscriber]] = {}
        for subscriber in settings.subscribers:
            if subscriber.mobile:
                self._mobiles.setdefault(self.normalise(subscriber.mobile), []).append(subscriber)
        routes = [(prefix, upstream.name) for upstream in settings.upstreams for prefix in upstream.prefixes]
        # Longest prefix first, then in the order of the file. MicroPython's sort is not stable.
        order = sorted(
            (-len(numbers.normalise_prefix(r[0], self.country)), at) for at, r in enumerate(routes)
        )
        self._routes = [routes[at] for _, at in order]

    def normalise(self, number: str, ton: int = address.UNKNOWN) -> str:
        return numbers.normalise(number, self.country, ton)

    def subscriber(self, number: str) -> Subscriber | None:
        """By number or by mailbox."""
        return self._subscribers.get(self.normalise(number.split("/")[0]))

    def first_subscriber(self) -> Subscriber | None:
        return self._first

    def mailbox(self, subscriber: Subscriber, subaddress: str = "") -> str:
        return self.normalise(subscriber.number) + "/" + (subaddress or subscriber.subaddress)

    def mailboxes(self, number: str, ton: int = address.UNKNOWN) -> list[str]:
        """Where a text to this number may go: several if subscribers share a mobile number."""
        normal = self.normalise(number, ton)
        if normal in self._subscribers:
            return [self.mailbox(self._subscribers[normal])]
        if normal in self._mobiles:
            return [self.mailbox(subscriber) for subscriber in self._mobiles[normal]]
        # Only a full number takes a subaddress: after an extension, a digit would hide short codes.
        base = self.normalise(number[:-1], ton)
        if base.startswith("+") and base in self._subscribers and address.is_number(number):
            return [self.mailbox(self._subscribers[base], number[-1])]
        return []

    def sender(self, mailbox: str, local: bool) -> str:
        """The number that a mailbox's texts come from."""
        number, subaddress = mailbox.split("/")
        subscriber = self._subscribers[number]
        if subscriber.mobile and not local:
            return self.normalise(subscriber.mobile)
        return number if subaddress == subscriber.subaddress else number + subaddress

    def is_barred(self, subscriber: Subscriber, number: str) -> bool:
        return any(numbers.has_prefix(number, prefix, self.country) for prefix in subscriber.barred)

    def upstreams(self, number: str) -> list[str]:
        """The upstreams that serve a number, best first."""
        names: list[str] = []
        for prefix, name in self._routes:
            if name not in names and numbers.has_prefix(number, prefix, self.country):
                names.append(name)
        return names
