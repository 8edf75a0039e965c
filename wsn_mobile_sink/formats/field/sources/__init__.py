"""One reader for each file type that can list sensors. Each returns a `TextTable`.

`detect.read_table` is the entry point, and chooses the reader.
"""
