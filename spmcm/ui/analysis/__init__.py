"""The sections of the Analysis page. Each chart leads with its finding."""
