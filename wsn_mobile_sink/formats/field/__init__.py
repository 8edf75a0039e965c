"""Reading sensors from users' files, and a field's own form as JSON."""
