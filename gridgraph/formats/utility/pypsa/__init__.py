"""PyPSA networks and their netCDF files."""
