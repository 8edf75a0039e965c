"""What each of Nav2's controllers needs to keep to a plan, by its own parameters' names.

The rules are derived from the source of Nav2 1.3.13. Each module has `findings`, and `turn_rate_at`
for the rate at which its controller turns on the spot under a speed limit.
"""
