"""The Great Expectations suites of each table and across tables, and what follows from them."""
