"""Reading and writing fields, settings and plans."""
