"""From a whole survey to a list of small sources."""
