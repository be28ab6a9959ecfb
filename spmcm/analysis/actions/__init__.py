"""Actions on a case, such as more stock or a wider road, and the search for the best of them."""
