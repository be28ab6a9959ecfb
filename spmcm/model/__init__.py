"""The two-stage stochastic network flow: its Pyomo formulation, its data, and the `Plan`."""
