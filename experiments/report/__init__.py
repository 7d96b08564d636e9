"""What every result's page and folder is made of."""
