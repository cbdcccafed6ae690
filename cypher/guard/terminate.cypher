// Takes effect at the query's next row.
TERMINATE TRANSACTIONS $transactions
