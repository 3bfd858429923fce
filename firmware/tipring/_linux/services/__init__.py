"""Broadcasts, database look-ups, e-mail, MQTT and webhooks."""
