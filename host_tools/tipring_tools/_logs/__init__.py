"""Following a unit's log, log bundles, capture files and pcapng."""
