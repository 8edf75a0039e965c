"""From a table of text, whatever file it came from, to sensors: columns, numbers and units."""
