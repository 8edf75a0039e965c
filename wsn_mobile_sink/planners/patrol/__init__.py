"""The search for a closed walk that comes back to each sensor before it overflows."""
