"""The plan file (JSON), the validation of its rounds, and exports of a plan to other formats."""
