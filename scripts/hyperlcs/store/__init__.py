"""Results as NetCDF, GeoJSON and CSV. docs/formats.md describes the layouts."""
