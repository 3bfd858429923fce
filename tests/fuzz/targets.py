"""The fuzz targets, by name. Each parser has its own."""

from tests.fuzz import decode, links, messages, modems, records, smpp, streams, texts, user_files

TARGETS = {
    name: target
    for module in (messages, links, smpp, modems, streams, user_files, texts, records, decode)
    for name, target in module.TARGETS.items()
}
