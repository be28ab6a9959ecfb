"""The decision before the earthquake: its candidates, its Pyomo block and its data."""
