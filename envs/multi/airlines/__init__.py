"""Airlines as agents: their rules, what they see and pay, and their environments."""
