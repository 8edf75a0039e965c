"""Advice for the user: why a plan loses data, and which change of settings would prevent it.

`messages` writes the sentences. `what_if` tries each change before it is suggested.
"""
