"""The fuzz targets, by name."""

from tests.fuzz import decode, links, messages, modems, smpp, streams, texts, user_files

TARGETS = {
    "messages": messages.TARGET,
    "link": links.TARGET,
    "smpp": smpp.TARGET,
    "modem": modems.TARGET,
    "streams": streams.TARGET,
    "files": user_files.TARGET,
    "texts": texts.TARGET,
    "decode": decode.TARGET,
}
