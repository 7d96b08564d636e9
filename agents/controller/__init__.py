"""Training the controller, and its stored runs."""
