"""The ways to real sensors: MQTT and a serial gateway. `base` has their interface."""
