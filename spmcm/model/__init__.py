"""Case to Plan: the Pyomo formulation, HiGHS, decomposition and routes."""
