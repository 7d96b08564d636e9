"""The environments with several agents, and what those of flights and of airlines share."""
