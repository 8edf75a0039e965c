"""The logic of `wsn-sink doctor`, which checks a running robot before its first drive.

`nodes/doctor` listens to the robot and makes a `Snapshot`. Each module of `checks/` compares that
with the `Setup` that the nodes will run with, and `examination` gathers their findings.
"""
