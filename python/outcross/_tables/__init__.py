"""Results as xarray datasets and netCDF files, however large they are."""
