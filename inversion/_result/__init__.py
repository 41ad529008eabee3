"""What a fit hands back: values, errors, warnings, and their saved form."""
