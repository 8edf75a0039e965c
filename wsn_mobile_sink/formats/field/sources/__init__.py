"""One reader for each kind of file that can list sensors. Each gives a `Table` of text."""
