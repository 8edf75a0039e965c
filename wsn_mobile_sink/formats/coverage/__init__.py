"""The coverage file, and logs of packets."""
