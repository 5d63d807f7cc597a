"""The steps of analysis that several commands share."""
