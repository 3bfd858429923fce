"""A target takes any octets. It raises only where a parser crashes or breaks a promise."""

from collections.abc import Callable
from dataclasses import dataclass

from tipring._link import frame


@dataclass(frozen=True)
class Target:
    run: Callable[[bytes], None]
    seeds: list[bytes]
    sources: tuple[str, ...]  # the files whose coverage is reported
    max_len: int = 400


def one_of(*targets):
    """Several ways into one parser: an input's first octet picks one."""
    return Target(
        lambda data: targets[sum(data[:1]) % len(targets)].run(data[1:]),
        [bytes([number]) + seed for number, target in enumerate(targets) for seed in target.seeds],
        tuple(source for target in targets for source in target.sources),
        1 + max(target.max_len for target in targets),
    )


def files(folder, *names):
    return tuple(f"{folder}/{name}.py" for name in names)


def unhex(*texts):
    return [bytes.fromhex(text) for text in texts]


def framed(octets):
    """A type and a payload, given the length and checksum that mutation would seldom hit."""
    return frame.encode(sum(octets[:1]), octets[1:256])
