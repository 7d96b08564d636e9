"""Flights that answer for themselves. `flights_v0` is what users import."""
