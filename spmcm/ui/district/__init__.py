"""The District page, which builds a case from files."""
