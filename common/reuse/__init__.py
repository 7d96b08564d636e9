"""Proving that stored work is the same as the work that is asked for, before it is reused."""
