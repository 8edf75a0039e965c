"""The `wsn-sink` command. `main` dispatches to one module for each subcommand.

A subcommand's module has `add_arguments(parser)`, which declares its flags, and `run(arguments)`,
which returns the exit status or raises InputError. docs/commands.md is the user's reference.
"""
