"""What the nodes share: a base class, pose input, Nav2's client and message conversions."""
