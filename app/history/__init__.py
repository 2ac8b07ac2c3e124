"""Fits a clinic's configuration to its history: an exported spreadsheet, or what the service has recorded."""
