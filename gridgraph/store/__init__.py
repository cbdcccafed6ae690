"""The only code that talks Bolt: transactions, schema and the private server."""
