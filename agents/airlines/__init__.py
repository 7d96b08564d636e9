"""Training the airlines, and their stored runs."""
