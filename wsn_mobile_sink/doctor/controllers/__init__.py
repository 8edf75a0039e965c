"""What each of Nav2's controllers needs to keep to a plan, by its own parameters' names.

The rules come from the source of Nav2 1.3.13, and from the runs in docs/nav2.md. Each module has
`findings`, and `turn_rate_at` for the rate at which it turns on the spot under a speed limit.
"""
