"""FHIR R4 and IHE Scheduling, as a thin layer over the same services."""
