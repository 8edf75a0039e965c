"""From tours and routes to timed rounds."""
