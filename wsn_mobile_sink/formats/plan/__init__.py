"""The plan file, its rules, and the exports of a plan."""
