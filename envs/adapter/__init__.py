"""The one way in for policies and flights.

Whatever a user gives becomes a `Spec`, by `policy_spec` or `flights_spec`. That says what it is
called, proves what it is, and builds it: a policy as a `Player`, and flights as `Flights`. Nothing
else in the package looks at the form in which either was given.
"""
