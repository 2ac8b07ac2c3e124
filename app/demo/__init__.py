"""The clinics that `slotwise demo` opens on."""
