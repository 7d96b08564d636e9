"""From a user's schedule to a scenario."""
