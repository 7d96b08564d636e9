"""Training the flights, and their stored runs."""
