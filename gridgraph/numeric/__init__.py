"""Arrays in, arrays out: admittances, Kron reduction, aggregation, power flow, swing."""
