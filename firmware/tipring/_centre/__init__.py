"""The message centre: store, route, retry and report."""
