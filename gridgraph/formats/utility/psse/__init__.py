"""PSS/E RAW and RAWX files."""
