"""From a pool and settings to an audited plan."""
