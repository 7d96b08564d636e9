"""Real storm days from on-time files, and the second model fitted to them."""
