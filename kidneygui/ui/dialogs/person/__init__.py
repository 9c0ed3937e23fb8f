"""Adding and editing a patient or donor."""
