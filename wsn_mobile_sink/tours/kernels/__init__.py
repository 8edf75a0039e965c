"""The compiled inner loops of the searches. They trust their callers to check the arrays."""
