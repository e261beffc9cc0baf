"""From a solution to what the operator and each driver are told."""
