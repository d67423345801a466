"""Any industry, from one table in the layout that `Model` takes."""
