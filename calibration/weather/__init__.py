"""From a station's reports to a scenario's weather."""
