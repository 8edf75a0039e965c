"""The coverage learner's files: packet logs (its input) and the coverage file (its output)."""
