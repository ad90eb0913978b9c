"""Alerts with no computer, over Bluetooth LE and MQTT. Each part is imported only if it is used."""
