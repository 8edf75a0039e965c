"""Who hears whom, and what each sensor carries."""
