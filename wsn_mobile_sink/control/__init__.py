"""Following a plan. Nothing here does any I/O."""
