"""Plan, predict and drive a robot that collects the data of a field of wireless sensors."""
