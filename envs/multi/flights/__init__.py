"""Flights that answer for themselves. `flights_v0` is the public face of this folder."""
