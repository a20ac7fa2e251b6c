"""Weather files for a yield model, with the circumsolar loss taken out of their DNI. Start at `corrected`."""
