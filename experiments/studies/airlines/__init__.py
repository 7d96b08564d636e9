"""Who volunteers among the airlines, and what makes them."""
