"""Raw runs (mzML, mzXML, ANDI netCDF): finding them, their MS1 scans, and chromatograms."""
