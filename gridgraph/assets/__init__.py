"""Asset databases: in from SQL and spreadsheets, and back out."""
