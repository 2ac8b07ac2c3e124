"""Programs that drive a running server, and the example clinics."""
