"""The HL7 v2 door: scheduling and registration messages in, acknowledgements out."""
