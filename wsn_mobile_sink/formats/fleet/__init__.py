"""Reading the table of robots that `--fleet` names. docs/fleet.md says what is accepted."""
