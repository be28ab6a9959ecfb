"""The What-ifs and Compare pages."""
