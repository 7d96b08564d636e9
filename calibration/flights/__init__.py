"""From offers and answers to the flights' logistic model."""
