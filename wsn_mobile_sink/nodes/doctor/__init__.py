"""The node through which `wsn-sink doctor` observes a robot. It only listens and asks.

As a program, it reads a `Request` as JSON on standard input, and prints a `Snapshot` as one line.
"""
